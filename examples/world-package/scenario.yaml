# Run it with: metropolis run scenario.yaml
world: bread-market # The package in this folder. Once it is installed, any scenario can name it.
agents: 12
steps: 10
price: 3
