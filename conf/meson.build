install_data(
  'pumped-storage.yaml', 'tn8000.yaml', 'wind-turbine.yaml',
  install_dir: get_option('datadir') / 'millwatch/examples',
)
install_subdir('bridge', install_dir: get_option('datadir') / 'millwatch/examples')
