- id: parsedb-check
  name: parsedb check
  description: Reports syntax errors in the languages that parsedb has a grammar for.
  entry: parsedb check --quiet
  language: rust
  files: '(?i)\.(c|c\+\+|cc|ccm|cjs|code-snippets|code-workspace|cpp|cppm|cts|cxx|cxxm|go|h|h\+\+|hh|hpp|hxx|inl|ipp|ixx|java|js|json|jsonc|jsonl|jsx|mjs|mts|ndjson|py|pyi|pyw|rs|tcc|tpp|ts|tsx|txx)$'
  # parsedb uses all cores by itself.
  require_serial: true
