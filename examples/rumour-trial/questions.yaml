shuffle: true
questions:
  - id: heard
    text: Have you heard that the reservoir is being sold?
    choices: ['yes', 'no']
  - id: source
    text: What did you hear about the reservoir, and from whom?
    if: { heard: 'yes' }
  - id: trust
    text: How much do you trust the town council?
    min: 1
    max: 5
    low: not at all
    high: completely
