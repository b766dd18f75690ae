from dataclasses import replace

import pytest

from holocell.errors import InputError
from holocell.teaching.workflow import Phrase, Progress, phrase_in

MAPPED = Progress(has_scan=True, is_found=True, has_scene=True)
READY = replace(MAPPED, waypoints=2, has_preview=True, has_holder=True)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [(" SEND mesh.", "Send Mesh"), ("add way point", "Add waypoint"), ("no, stop! execute path", "Stop")],
)
def test_phrases_are_read_as_recognisers_write_them(text, phrase):
    assert phrase_in(text).value == phrase


@pytest.mark.parametrize("text", ["", "don't execute path", "execute"])
def test_talk_that_only_holds_a_phrase_does_nothing(text):
    with pytest.raises(InputError, match="Say one of: Send Mesh"):
        phrase_in(text)


@pytest.mark.parametrize(
    ("progress", "phrase", "needed"),
    [
        (Progress(), Phrase.SEND_MESH, "Walk round"),
        (Progress(has_scan=True), Phrase.PLAN_PATH, "Say Send Mesh first"),
        (MAPPED, Phrase.ADD_OBSTACLE, "Say Get Map first"),
        (replace(MAPPED, is_editing=True), Phrase.ADD_WAYPOINT, "Say Return Map first"),
        (MAPPED, Phrase.EXECUTE_PATH, "Say Add waypoint first"),
        (replace(READY, has_preview=False), Phrase.EXECUTE_PATH, "Say Plan Path first"),
        (replace(READY, has_holder=False), Phrase.EXECUTE_PATH, "Take control first"),
        (replace(READY, lost="a jump"), Phrase.EXECUTE_PATH, "Send Mesh first"),
        (replace(READY, is_approved=True), Phrase.UNDO, "say Stop"),
        (replace(READY, busy_with="Plan Path"), Phrase.PLAN_PATH, "still at work"),
    ],
)
def test_out_of_order_it_says_what_is_needed_first_and_stop_is_always_taken(progress, phrase, needed):
    assert needed in progress.objection(phrase)
    assert progress.objection(Phrase.STOP) == ""


def test_a_reopened_cell_can_be_programmed_with_no_new_scan():
    reopened = Progress(has_scene=True)
    assert reopened.step()[0] == "program"
    assert reopened.objection(Phrase.ADD_WAYPOINT) == READY.objection(Phrase.EXECUTE_PATH) == ""
