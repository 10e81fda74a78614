format: jb-book
root: book/index
chapters:
  - file: book/decision_rules
  - file: book/reference_prices
  - file: book/noisy_reference
  - file: book/reference
