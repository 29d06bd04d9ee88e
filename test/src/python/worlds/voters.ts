import { askProbabilities, defineWorld } from 'metropolis';

export default defineWorld({
  name: 'voters',
  steps: 2,
  members: [{ name: 'Ash' }, { name: 'Birch' }],
  agents: {
    async voter(turn) {
      const messages = [{ role: 'user', content: 'What should be built?' }];
      const question = { purpose: 'vote', messages };
      const read = await askProbabilities(turn, {
        ...question,
        choices: ['mill', 'quay'],
        fallback: 'mill',
      });
      const stated = await askProbabilities(turn, {
        ...question,
        choices: [10, 5, 0],
        elicit: 'distribution',
        fallback: 0,
      });
      const data = {
        values: [read.value, stated.value],
        shares: [read.probabilities.quay, stated.probabilities[5], read.outsideLabels],
        next: turn.random.next(),
      };
      turn.note({ topic: 'vote', text: 'Voted.', data, causes: [read.id] });
      return {};
    },
  },
});
