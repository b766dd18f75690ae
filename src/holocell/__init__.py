"""Set up and program an industrial robot arm with an AR headset."""
