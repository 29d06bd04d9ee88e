import type { Dispatcher } from 'undici';

/** Connections to a host, through the proxy that the environment names for it. */
export async function openDispatcher(hostname: string): Promise<Dispatcher> {
  const { Agent, EnvHttpProxyAgent } = await import('undici');
  const loopback = /^(localhost|127(\.\d+){3}|0\.0\.0\.0|\[::1\])$/.test(hostname);
  // Many proxies open tunnels to port 443 alone, so plain HTTP is forwarded instead.
  return loopback ? new Agent() : new EnvHttpProxyAgent({ proxyTunnel: false });
}
