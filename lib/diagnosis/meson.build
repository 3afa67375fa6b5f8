lib_sources += files(
  'analysis.c', 'bearing_rules.c', 'classifier.c', 'classifier_exemplars.c', 'classifier_features.c',
  'classifier_file.c', 'classifier_patterns.c', 'classifier_plan.c', 'classifier_synthesis.c', 'classifier_training.c',
  'evidence.c', 'fault.c', 'line_rules.c', 'shaft_speed.c', 'synthetic.c',
)
