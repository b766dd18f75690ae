"""What all clients share."""

from holocell.bridge.access import Access
from holocell.bridge.ros.feeds import Feeds
from holocell.bridge.ros.publications import Publications
from holocell.settings.bridge import BridgeSettings


class Hub:
    """The settings, the rules of access, and the bridge's ends of ROS topics."""

    def __init__(self, settings: BridgeSettings) -> None:
        self.settings = settings
        self.access = Access(settings)
        self.publications = Publications(settings)
        self.feeds = Feeds(settings, self.publications)
