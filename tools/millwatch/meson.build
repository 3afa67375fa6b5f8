cli_sources = run_command(list_files, '.', '*.c', check: true).stdout().split()

millwatch = executable(
  'millwatch', cli_sources,
  dependencies: [millwatch_lib, modbus_map, mqtt_broker, get_variable('millwatch_web', [])],
  install: true,
)
