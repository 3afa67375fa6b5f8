# For `tools/study prognosis`, which builds it.
executable(
  'millwatch-without-outlook', 'no_outlook.c',
  objects: millwatch.extract_all_objects(recursive: false),
  dependencies: [millwatch_lib, modbus_map, mqtt_broker, millwatch_web],
  build_by_default: false,
)
