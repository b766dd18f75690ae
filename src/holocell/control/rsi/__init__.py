"""KUKA's Robot Sensor Interface. The loop's process imports only the standard library, to start at once."""
