# The demo's station: the simulated pumped-storage unit, and its cooling pump with one accelerometer.
station: lakeside
record_every: 15m
mqtt: {host: 127.0.0.1, port: $mqtt_port}
http: {listen: "127.0.0.1:$http_port", token_file: token}

sources:
  rack: {type: modbus, host: 127.0.0.1, port: $modbus_port, poll: 2ms, clock: {address: 0, type: uint32}}
  drop: {type: spool, folder: spool}

units:
  u1:
    source: rack
    tag_defaults: {type: float32}
    tags:
      speed: {address: 2, unit: rpm}
      power: {address: 4, unit: MW}
      upper_level: {address: 6, unit: m}
      lower_level: {address: 8, unit: m}
      head: {expr: upper_level - lower_level, unit: m}
      cooling_water: {address: 10, unit: °C}
      upper_x: {address: 12, unit: µm, high: 250, deadband: 30, off_delay: 3d, component: upper guide bearing}
      lower_x: {address: 14, unit: µm, high: 250, component: lower guide bearing}
      turbine_x: {address: 16, unit: µm, high: 300, component: turbine guide bearing}
      thrust_pad: {address: 18, unit: °C, high: 80, component: thrust bearing}
    modes:
      generating: {when: speed > 330 and power > 20}
      pumping: {when: speed < -330 and power < -20}
    steady: {after_start: 45m, min_records: 4}
    baseline: {days: 30}
    benchmarks:
      - conditions: [head, power, cooling_water]
        channels: [upper_x, lower_x, turbine_x, thrust_pad]

  cooling_pump:
    baseline: {days: 30}
    steady: {after_start: 0s, before_stop: 0s, min_records: 1, max_gap: 1d}
    points:
      drive_end: {source: drop, unit: m/s², speed: 1480, every: 12h, component: motor bearing,
                  bearing: {outer: 3.13, inner: 4.87, ball: 2.2, cage: 0.392}}
