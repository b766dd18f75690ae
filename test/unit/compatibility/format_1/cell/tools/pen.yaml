format: 1
name: pen
markers: [[0, 0, 0], [0.05, 0, 0], [0, 0.075, 0], [-0.04, -0.045, 0]]
marker_radius: 0.0065
tip: [0, 0.15, 0]
