dygraphs = '/usr/share/javascript/dygraphs/dygraph.min.js'
if not import('fs').exists(dygraphs)
  error('The pages need dygraphs: install libjs-dygraphs.')
endif

# The report takes what stands after dygraphs, up to its own page, as one script: each module after those it imports.
web_assets = custom_target(
  input: [
    'assets/index.html', 'assets/icon.svg', 'assets/style.css',
    dygraphs,
    'assets/dom.js', 'assets/format.js', 'assets/backend.js', 'assets/ticks.js', 'assets/chart.js',
    'assets/radar.js', 'assets/timeline.js', 'assets/verdict.js', 'assets/outlook.js', 'assets/actions.js',
    'assets/trends.js', 'assets/scores.js', 'assets/findings.js', 'assets/waveform.js',
    'assets/alarms_page.js', 'assets/station_page.js', 'assets/unit_page.js', 'assets/report_page.js',
    'assets/point_page.js', 'assets/app.js',
  ],
  output: 'web-assets.c',
  command: [embed, 'mw_web_assets', '@OUTPUT@', '@INPUT@'],
)

web_includes = include_directories('..')
web_needs = [millwatch_lib, plugin_common, dependency('libmicrohttpd')]
millwatch_web = declare_dependency(
  link_with: static_library(
    'web',
    'api.c', 'assets.c', 'exchange.c', 'guard.c', 'metrics.c', 'page_data.c', 'report.c', 'request.c', 'routes.c',
    'secret_file.c', 'series.c', 'server.c', 'station_metrics.c', web_assets,
    include_directories: web_includes, dependencies: web_needs,
  ),
  include_directories: web_includes, dependencies: web_needs,
)
unit_tested_parts += [millwatch_web]
