# This station's file. `man millwatch.yaml` explains every key, and /usr/share/millwatch/examples has whole stations.
# After a change: millwatch check && sudo systemctl reload millwatch

station: my-station
database: /var/lib/millwatch/history.db
alarm_log: /var/log/millwatch/alarms.log
timezone: UTC

http: {listen: "127.0.0.1:8470"}
# mqtt: {host: 127.0.0.1, port: 1883}

# sources:
#   rack: {type: modbus, host: 192.0.2.10, port: 502, unit_id: 1, poll: 1s}
#
# units:
#   u1:
#     source: rack
#     tags:
#       speed: {address: 2, type: float32, unit: rpm}
#       power: {address: 4, type: float32, unit: MW}
#       upper_x: {address: 6, type: float32, unit: µm, high: 250, component: upper guide bearing}
#     modes:
#       generating: {when: speed > 330 and power > 20}
#     benchmarks:
#       - conditions: [power]
#         channels: [upper_x]
