# A geared 2 MW wind turbine, as millwatch-sim simulates it.
#
#   History:  millwatch-sim csv wind-turbine --days 365 --out history.csv
#             millwatch -c wind-turbine.yaml replay history.csv
#   Live:     millwatch-sim serve wind-turbine -c wind-turbine.yaml
#             millwatchd -c wind-turbine.yaml

station: hilltop
record_every: 10m   # as is usual for wind SCADA

mqtt: {host: 127.0.0.1, port: 1883}
http: {listen: "127.0.0.1:8470"}

sources:
  controller:
    type: modbus
    host: 127.0.0.1
    port: 5020
    unit_id: 1
    poll: 1s
    clock: {address: 0, type: uint32}   # the device's Unix time; leave it out to use this computer's

units:
  t1:
    source: controller
    tags:
      # This controller sends whole numbers: `scale` turns them into the tag's unit.
      wind_speed: {address: 2, type: uint16, scale: 0.01, unit: m/s}
      power: {address: 3, type: int16, scale: 0.1, unit: kW}
      generator_speed: {address: 4, type: uint16, scale: 0.1, unit: rpm}
      pitch: {address: 5, type: int16, scale: 0.1, unit: °}
      ambient: {address: 6, type: int16, scale: 0.1, unit: °C, valid: [-50, 60]}
      nacelle: {address: 7, type: int16, scale: 0.1, unit: °C, valid: [-50, 90]}

      gearbox_oil: {address: 8, type: int16, scale: 0.1, unit: °C, high: 80, deadband: 3, component: gearbox}
      gearbox_bearing: {address: 9, type: int16, scale: 0.1, unit: °C, high: 95, high_high: 105, deadband: 3,
                        component: gearbox}
      generator_bearing: {address: 10, type: int16, scale: 0.1, unit: °C, high: 95, high_high: 105, deadband: 3,
                          component: generator}
      stator: {address: 11, type: int16, scale: 0.1, unit: °C, high: 145, high_high: 155, deadband: 5,
               component: generator}
      # Vibration limits are meant for steady running, not for starts.
      gearbox_vibration: {address: 12, type: uint16, scale: 0.01, unit: mm/s, high: 3.5, high_high: 5.6,
                          deadband: 0.5, steady_only: true, component: gearbox}
      tower_sway: {address: 13, type: uint16, scale: 0.001, unit: m/s², high: 0.3, high_high: 0.5,
                   deadband: 0.05, steady_only: true, component: tower}

    modes:
      producing: {when: generator_speed > 1000 and power > 10}

    # A turbine may run for weeks: it is scored in parts of a day.
    steady: {after_start: 1h, before_stop: 10m, max_run: 24h}
    baseline: {days: 90}

    benchmarks:
      - conditions: [power, generator_speed, ambient]
        channels: [gearbox_oil, gearbox_bearing, generator_bearing, stator, gearbox_vibration]

  # A second turbine of the same make needs one line, and a source of its own:
  # t2: {like: t1, source: controller2}
