"""Services that the bridge answers itself. None is registered in ROS, so bridges can share a master."""
