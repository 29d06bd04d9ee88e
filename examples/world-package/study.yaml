# Run it with: metropolis study study.yaml
question: Does the baker earn more after doubling the price of bread?
scenario: scenario.yaml
seeds: 5
conditions:
  - name: control
  - name: dear
    interventions:
      - { do: set-price, step: 5, price: 6 }
measures:
  - { measure: spending }
