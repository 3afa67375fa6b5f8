plugin_common = declare_dependency(
  link_with: static_library(
    'plugin-common', 'common/report.c', 'common/settings.c', 'common/wait.c',
    dependencies: millwatch_lib,
  ),
  dependencies: millwatch_lib,
)

# The simulator serves the same register maps that the plugin reads.
modbus_map = declare_dependency(
  link_with: static_library(
    'modbus-map', 'modbus/codec.c', 'modbus/map_device.c', 'modbus/map_value.c',
    dependencies: [plugin_common, modbus],
  ),
  dependencies: plugin_common,
)

# Shared with the daemon's publisher and `millwatch fleet`.
mqtt_broker = declare_dependency(
  link_with: static_library('mqtt-broker', 'broker/broker.c', 'broker/login.c', dependencies: [plugin_common, mosquitto]),
  dependencies: [plugin_common, mosquitto],
)

unit_tested_parts = get_variable('unit_tested_parts', []) + [modbus_map]
