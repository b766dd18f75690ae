"""Poses from other devices, and how their worlds lie to the headset's."""
