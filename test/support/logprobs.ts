const topOf = (shares) =>
  Object.entries(shares).map(([token, share]) => ({ token, logprob: Math.log(share) }));

/** A reply as the gateway gives it, from the probability of each first token. */
export function tokenReply(shares) {
  const top = topOf(shares);
  return { text: top[0].token, finish: 'stop', logprobs: [{ ...top[0], top }] };
}

/** The same token as a server sends it. */
export const wireToken = (shares) => ({ ...topOf(shares)[0], top_logprobs: topOf(shares) });
