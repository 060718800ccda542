# Four motes follow a greenhouse as it changes. Each keeps its latest 40 rows.
# `sim` and `up` replay recording.csv, which is synthetic: halfway through, a shade is drawn and the
# weight of light falls from 0.015 to 0.008. On a device, `node` reads the sensors under `columns`.
version: 1
name: samples

problem:
  kind: fit
  loss: squared
  data: recording.csv
  owner: mote
  features: [light, heater]
  target: temperature

network:
  topology: ring
  nodes: 4
  period: 0.02
  drop: 0.1

samples:
  every: 0.5 # seconds between rows
  window: 40
  slack: 0.01 # stay silent while the answer costs at most about 1% more than the best
  columns:
    light: { pin: A1, scale: 0.8 }
    heater: { topic: "zigbee2mqtt/heater-{node}", field: power, scale: 0.001 }
    temperature: { device: Thermometer, controller: TMP36, pin: A0, read: celsius }
