// The two ways to the server: calls, and sockets to the processes that it starts.

const token = new URLSearchParams(location.search).get("token") ?? "";

export function address(path: string): string {
  return `${location.origin}/${path}?token=${encodeURIComponent(token)}`;
}

/** The server has stopped, or another with another token has taken its place. */
export class Unreachable extends Error {}
export class ChangedOnDisk extends Error {}

export interface Example {
  name: string;
  group: string;
  summary: string;
}

export interface About {
  name: string;
  uri: string;
  standardUri: string;
  first: string | null;
  examples: Example[];
  boards: string[];
  suffixes: Record<string, string[]>;
}

export interface Stored {
  /** Null where there is no file. */
  version: string | null;
  encoding: string;
}

/** What each of calls.py's takes, and what it gives. */
interface Calls {
  about: [object, About];
  list: [object, string[]];
  versions: [{ names: string[] }, Record<string, string | null>];
  read: [{ name: string }, Stored & { text: string }];
  save: [{ name: string; text: string; version: string | null }, Stored];
  create: [{ name: string; text: string }, null];
  settle: [{ name: string; text: string; keep_page: boolean }, string];
  example: [{ name: string }, string];
  ports: [object, { device: string; label: string }[]];
}

export async function call<N extends keyof Calls>(
  name: N,
  given: Calls[N][0],
): Promise<Calls[N][1]> {
  const request = { method: "POST", body: JSON.stringify(given) };
  const response = await fetch(address(`call/${name}`), request).catch(() => null);
  if (!response || response.status === 403) throw new Unreachable("The lab's server has stopped.");
  if (response.status === 409) throw new ChangedOnDisk(await response.text());
  if (!response.ok) throw new Error(await response.text());
  return (await response.json()) as Calls[N][1];
}

/** The process lives as long as this does. `onEnd` is for an end that `close` did not cause. */
export class Process<Message> {
  private readonly socket: WebSocket;
  private readonly unsent: string[] = [];

  constructor(name: string, onMessage: (message: Message) => void, onEnd: () => void) {
    this.socket = new WebSocket(address(`socket/${name}`).replace("http", "ws"));
    this.socket.onopen = () => this.unsent.splice(0).forEach((text) => this.socket.send(text));
    this.socket.onmessage = (event) => onMessage(JSON.parse(event.data as string) as Message);
    this.socket.onclose = onEnd;
  }

  send(message: object): void {
    const text = JSON.stringify(message);
    if (this.socket.readyState === WebSocket.CONNECTING) this.unsent.push(text);
    else if (this.socket.readyState === WebSocket.OPEN) this.socket.send(text);
  }

  close(): void {
    this.socket.onclose = this.socket.onmessage = null;
    this.socket.close();
  }
}

/** Requests that wait for their answers, by number. */
export class Pending {
  private count = 0;
  private readonly waiting = new Map<number, (result: unknown, error?: string) => void>();

  /** It gives null if the process ends first. */
  add<T>(send: (id: number) => void): Promise<T | null> {
    return new Promise((resolve, reject) => {
      this.waiting.set(++this.count, (result, error) =>
        error === undefined ? resolve(result as T) : reject(new Error(error)),
      );
      send(this.count);
    });
  }

  answer(id: number, result: unknown, error?: string): void {
    this.waiting.get(id)?.(result ?? null, error);
    this.waiting.delete(id);
  }

  abandon(): void {
    for (const id of this.waiting.keys()) this.answer(id, null);
  }
}
