import asyncio

from holocell.bridge.outbox import Outbox

MEGABYTE = 1 << 20


def put(outbox, lane, label, size, keep=0):
    outbox.put(lane, size, lambda: label, keep)


def drain(outbox):
    async def take_all():
        labels = []
        while outbox.size:
            labels.append((await outbox.get())())
        return labels

    return asyncio.run(take_all())


def test_small_messages_overtake_large_ones_except_on_their_own_topic():
    outbox = Outbox(10 * MEGABYTE)
    put(outbox, "map", "map", MEGABYTE)
    put(outbox, "map", "empty map", 10)
    put(outbox, "status", "status", 200)
    put(outbox, "result", "result", 10)
    assert drain(outbox) == ["status", "result", "map", "empty map"]


def test_small_messages_do_not_starve_a_large_one():
    outbox = Outbox(10 * MEGABYTE)
    put(outbox, "map", "map", MEGABYTE)
    for number in range(300):
        put(outbox, "joints", number, 10_000)
    assert 50 < drain(outbox).index("map") < 150


def test_a_full_outbox_loses_the_oldest_of_the_topic_that_fills_it():
    outbox = Outbox(3 * MEGABYTE + MEGABYTE // 2)
    put(outbox, "status", "first", 10)
    put(outbox, "status", "second", 10)
    for number in range(10):
        put(outbox, "cloud", number, MEGABYTE)
    assert drain(outbox) == ["first", "second", 7, 8, 9]
    assert outbox.dropped == 7


def test_a_message_larger_than_the_outbox_still_goes_out():
    outbox = Outbox(MEGABYTE)
    put(outbox, "map", "map", 2 * MEGABYTE)
    assert drain(outbox) == ["map"]


def test_a_lane_can_be_kept_short():
    outbox = Outbox(MEGABYTE)
    for number in range(5):
        put(outbox, "joints", number, 10, keep=2)
    assert drain(outbox) == [3, 4]
