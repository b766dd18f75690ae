"""Assisted spraying: a person sweeps the robot, which moves the nozzle on its slide and times the valve.

The robot's frame has its origin at the nozzle with the slide centred. It sprays along x, slides along z, and
is swept along y. A dose is the thickness of the wet film [m].
"""
