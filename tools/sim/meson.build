executable(
  'millwatch-sim',
  'main.c', 'pumped_storage.c', 'simulation.c', 'wind_turbine.c',
  dependencies: [millwatch_lib],
  install: true,
)
