"""Set up and program an industrial robot arm with an AR headset.

Public are the names in `holocell.client.__all__`, the exceptions in `holocell.errors` and, in a catkin
workspace, the generated types of the public ROS interface in `holocell.msg` and `holocell.srv`.
Every other module is private, and may change in any release.
"""
