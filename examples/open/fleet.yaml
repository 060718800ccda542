# A greenhouse to which motes can be added while it runs. No file lists them: each has an id, and its own readings.
# The readings are synthetic: 12 + 0.015 × light + 2.5 × heater, with noise.
#
#   openssl rand -hex 32 > fleet.key
#   motewise node fleet.yaml --id north --udp --key-file fleet.key     and likewise for any other id, at any time
#   motewise watch --udp --key-file fleet.key
version: 1
name: open-greenhouse

problem:
  kind: fit
  loss: squared
  data: readings-{node}.csv # a device needs only its own
  features: [light, heater]
  target: temperature

network:
  open: true
  events: # for `sim` and `up`, which run a node for each file
    - { at: 2, join: west }
    - { at: 4, leave: south }
