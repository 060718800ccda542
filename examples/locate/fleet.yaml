# Eight receivers on the walls of a 20 m by 12 m hall find a beacon from its signal strength.
# The readings and the links are synthetic. The beacon stands at (13, 5).
version: 1
name: locate

problem:
  kind: locate
  data: signals.csv
  owner: receiver
  position: [x, y]
  signal:
    column: rssi
    reference: -59 # dBm at one metre
    exponent: 2
  sharpness: 2
  epsilon: 0.1

network:
  links: links.csv # from,to,delivery
