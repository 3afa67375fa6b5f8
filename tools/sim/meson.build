simulator = executable(
  'millwatch-sim',
  'device.c', 'main.c', 'pace.c', 'pumped_storage.c', 'request.c', 'rows.c', 'server.c', 'simulation.c', 'waves.c',
  'wind_turbine.c', '../millwatch/table_flags.c',
  include_directories: '../millwatch',
  dependencies: [millwatch_lib, modbus, modbus_map],
  install: true,
)
