# A holocell program. Base frame; metres, radians and seconds.
format: 1
waypoints:
  - name: home
    joints: [0, 0.3, 1.3, 0, 1.2, 0]
  - name: above
    position: [0.35, 0.1, 0.25]
  - name: part
    position: [0.35, 0.1, 0.18]
    move: straight
    speed: 0.05
    outputs: {grip: true}
    wait: 0.5
