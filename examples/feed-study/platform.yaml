# Generated users. Three of them start the same false rumour.
world: platform
agents: 100
steps: 30
activity: 0.2
interventions:
  - do: seed-post
    step: 2
    who: [user20, user40, user60]
    text: The council is secretly selling the reservoir to a bottling company.
