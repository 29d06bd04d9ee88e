# Run it with: metropolis study study.yaml
name: bread
question: Do shoppers spend more on bread after its price doubles?
scenario: scenario.yaml
seeds: 5
conditions:
  - name: control
  - name: dear
    interventions:
      - { do: set-price, step: 5, price: 6 }
measures:
  - { measure: spending }
