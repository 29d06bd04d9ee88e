# Fork a run with: metropolis fork RUN --at 5 --intervene price-rise.yaml
- { do: set-price, price: 6 }
