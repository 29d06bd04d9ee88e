# yaml-language-server: $schema=../../docs/schemas/platform.json
# Generated users who follow ten others each. The best known starts a false rumour, which is
# labelled while it spreads. Size it with --agents, and try another feed with --set feed=hot.
world: platform
steps: 60
activity: 0.1
feed: following
rankingLag: 5
interventions:
  - do: seed-post
    step: 2
    who: user1
    text: The council is secretly selling the reservoir to a bottling company.
  - do: label-post
    step: 8
    containing: selling the reservoir
    label: False. No sale is planned.
