install_data(
  'pumped-storage.yaml', 'wind-turbine.yaml',
  install_dir: get_option('datadir') / 'millwatch/examples',
)
