# Six car chargers share one fuse, with no master. Each car gets its energy by the morning, in the cheapest hours that fit.
# The visits and prices are synthetic. This is no substitute for a circuit breaker: read docs/chargers.md before you connect one.
version: 1
name: chargers

problem:
  kind: share
  rate: { upper: 16, least: 6, hold: 15 } # amperes: a car takes none, or from 6 to 16, and obeys within 15 s
  limits:
    - { name: main, upper: 63 }
  jobs:
    data: visits.csv # sim plays these, and a device listens to the topic
    topic: chargers/{node}/job
    owner: bay
    from: arrival
    until: departure
    amount: kwh
    perHour: 0.23 # one ampere at 230 V delivers this many kWh in an hour
  price: { data: prices.csv, topic: chargers/prices, from: start, value: eur_per_kwh }
  start: 2026-03-02 16:00 # sim plays the night in seconds; up would take the whole night

network:
  topology: ring
  nodes: [bay1, bay2, bay3, bay4, bay5, bay6]
  drop: 0.05

outputs: # motewise node drives these; try it with --dry-run first
  - kind: mqtt
    topic: "{node}/claim/set" # an OpenEVSE whose base topic is the node's id
    payload: '{"state":"active","max_current":{value},"auto_release":false}'
    off: '{"state":"disabled","auto_release":false}'
    step: 1
