/** Regroups pages of events, which come in the order of steps, into the events of each step. */
export async function* byStep<Event extends { readonly step: number }>(
  pages: AsyncIterable<readonly Event[]>,
): AsyncGenerator<{ readonly step: number; readonly events: Event[] }, undefined> {
  let current: { step: number; events: Event[] } | undefined;
  for await (const page of pages) {
    for (const event of page) {
      if (current?.step !== event.step) {
        if (current) yield current;
        current = { step: event.step, events: [] };
      }
      current.events.push(event);
    }
  }
  if (current) yield current;
}
