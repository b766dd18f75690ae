# A place that a person may be heading for.

string name
geometry_msgs/Point position
float64 probability
