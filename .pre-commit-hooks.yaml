- id: cfg-check
  name: cfg check
  description: Checks table configs and pipelines, with no database.
  entry: cfg check
  language: node
  files: (?i)\.(json|ya?ml|md|ipynb|sql)$
  # A config can break a pipeline that has not changed, so the whole project is checked.
  pass_filenames: false
