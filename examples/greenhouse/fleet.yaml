# Six motes learn how sunlight and a heater warm a greenhouse. Each keeps its own readings.
# The readings are synthetic: 12 + 0.015 × light + 2.5 × heater, with noise and a few spikes.
version: 1
name: greenhouse

problem:
  kind: fit
  loss: huber # a spike counts for less than under `squared`
  data: readings.csv
  owner: mote # the column that says which node holds a row
  features: [light, heater]
  target: temperature

network:
  topology: ring
  nodes: 6
  drop: 0.2 # one frame in five is lost
