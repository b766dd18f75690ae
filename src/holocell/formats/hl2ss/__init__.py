"""The wire format of hl2ss, the HoloLens 2 streaming server, live and recorded."""
