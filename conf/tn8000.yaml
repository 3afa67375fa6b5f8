# A monitoring rack in the shape of a TN8000: 4 key-phase, 24 vibration, 12 static and 255 process tags.
#
# The addresses are an example, NOT the maker's register map. Take yours from the rack's Modbus export, and try
# them with `millwatch probe`. The limits are examples too.
#
#   millwatch-sim serve pumped-storage -c tn8000.yaml
#   millwatchd -c tn8000.yaml
#
# `name_{1..4}` makes four tags, `step` registers apart; a plain `name_1` is laid over its member of the series.
# `column` is the tag's name in CSV files, and ties it to a signal of the simulated plant.

station: rack-example

mqtt: {host: 127.0.0.1, port: 1883}
http: {listen: "127.0.0.1:8470"}

sources:
  rack: {type: modbus, host: 127.0.0.1, port: 5020, unit_id: 1, poll: 1s, clock: {address: 0, type: uint32}}

units:
  u1:
    source: rack
    tag_defaults: {type: float32}
    tags:
      key_phase_{1..4}: {address: 100, step: 2, unit: rpm}
      key_phase_1: {column: speed}

      swing_{01..12}: {address: 200, step: 2, unit: µm, high: 250, high_high: 350, deadband: 30, valid: [0, 2000]}
      swing_01: {column: upper_x, component: upper guide bearing}
      housing_{01..12}: {address: 224, step: 2, unit: mm/s, high: 2.5, high_high: 4, deadband: 0.3, steady_only: true}

      air_gap_{1..8}: {address: 300, step: 2, unit: mm, low: 25, low_low: 22, valid: [0, 50]}
      axial_{1..4}: {address: 316, step: 2, unit: mm, low: -1.5, high: 1.5}

      process_{001..255}: {address: 1000, step: 2}
      process_001: {column: power, unit: MW}
      process_002: {column: upper_level, unit: m}
      process_003: {column: lower_level, unit: m}
      head: {expr: process_002 - process_003, unit: m}

    modes:
      generating: {when: key_phase_1 > 330 and process_001 > 20}
      pumping: {when: key_phase_1 < -330 and process_001 < -20}

    benchmarks:
      - conditions: [head, process_001]
        channels: ["swing_{01..12}", "housing_{01..12}"]
