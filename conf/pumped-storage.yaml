# A 300 MW pumped-storage unit, as millwatch-sim simulates it.
#
#   History:  millwatch-sim csv pumped-storage --days 365 --out history.csv
#             millwatch -c pumped-storage.yaml replay history.csv
#   Live:     millwatch-sim serve pumped-storage -c pumped-storage.yaml
#             millwatchd -c pumped-storage.yaml

station: lakeside
# With no `database` and `alarm_log`, both are made in the current folder. A service sets them:
# database: /var/lib/millwatch/history.db
# alarm_log: /var/log/millwatch/alarms.log
record_every: 1m

mqtt: {host: 127.0.0.1, port: 1883}
http: {listen: "127.0.0.1:8470"}

sources:
  rack:
    type: modbus
    host: 127.0.0.1
    port: 5020
    unit_id: 1
    poll: 1s
    clock: {address: 0, type: uint32}   # the device's Unix time; leave it out to use this computer's

units:
  u1:
    source: rack
    tags:
      # The operating conditions. Addresses are those on the wire, from 0, in the holding registers.
      speed: {address: 2, type: float32, unit: rpm}   # negative when pumping
      power: {address: 4, type: float32, unit: MW}
      upper_level: {address: 6, type: float32, unit: m}
      lower_level: {address: 8, type: float32, unit: m}
      head: {expr: upper_level - lower_level, unit: m}
      gate: {address: 10, type: float32, unit: "%"}
      cooling_water: {address: 12, type: float32, unit: °C}

      # What tells of health. The fixed limits apply to every sample; the deadband stops them chattering.
      upper_x: {address: 14, type: float32, unit: µm, high: 250, high_high: 350, deadband: 30, off_delay: 1d,
                valid: [0, 2000], component: upper guide bearing}
      lower_x: {address: 16, type: float32, unit: µm, high: 250, high_high: 350, deadband: 30, off_delay: 1d,
                valid: [0, 2000], component: lower guide bearing}
      turbine_x: {address: 18, type: float32, unit: µm, high: 300, high_high: 400, deadband: 30, off_delay: 1d,
                  valid: [0, 2000], component: turbine guide bearing}
      head_cover: {address: 20, type: float32, unit: mm/s, high: 4, deadband: 0.5, component: head cover}
      thrust_pad: {address: 22, type: float32, unit: °C, high: 80, high_high: 85, deadband: 2,
                   component: thrust bearing}
      stator: {address: 24, type: float32, unit: °C, high: 120, high_high: 130, deadband: 3, component: generator}

    # The first match wins. With none, the unit is stopped.
    modes:
      generating: {when: speed > 330 and power > 20}
      pumping: {when: speed < -330 and power < -20}

    # Only the settled part of a run is scored.
    steady: {after_start: 1h, before_stop: 10m}

    # The first 100 runs of each mode are taken as healthy.
    baseline: {runs: 100}

    # What each channel should read, given the conditions.
    benchmarks:
      - conditions: [head, power, cooling_water]
        channels: [upper_x, lower_x, turbine_x, head_cover, thrust_pad, stator]
