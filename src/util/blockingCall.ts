/** The call of Python for which this thread is blocked, for a watchdog that lets signals through. */
export const blockingCall: { current?: object } = {};
