"""The checks of `holocell doctor`. They only look, and need no ROS."""
