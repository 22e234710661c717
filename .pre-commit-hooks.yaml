- id: parsedb-check
  name: parsedb check
  description: Reports syntax errors in the languages that parsedb has a grammar for.
  entry: parsedb check --quiet
  language: rust
  files: '(?i)\.(c|go|h|java|json|py|pyi|rs)$'
  # parsedb uses all cores by itself.
  require_serial: true
