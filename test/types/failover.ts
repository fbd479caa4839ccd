import { delegate, facade, lazy, selector } from 'proxy-delegate';
import { failover, route } from 'proxy-delegate/plugins';

class Client {
  chat = { create: async (text: string) => text };
  async find(id: number) {
    return id;
  }
}

const late = lazy(async () => new Client());
export const loaded: Promise<Client> = late.load();
export const shaped: Client = delegate(late, { shape: [Client, 'chat.create'] });

const region = selector({ east: new Client(), west: late });
export const ai: Client = delegate(region, {
  deep: 'live',
  strict: true,
  plugins: [
    route(region, (op) => (op.key === 'find' ? 'west' : undefined)),
    failover(region, {
      match: 'chat.*',
      when: (error: Error) => error.name !== 'NotFound',
      onError: (_, name) => name satisfies 'east' | 'west',
    }),
  ],
});
facade(region, { plugins: [failover(region, { match: ['find'] })] });

// A profile may name the calls that are safe to run twice.
failover(region);
const saving = failover(region, {
  firstOutput: true,
  errorIn: (result: { error?: Error }) => result.error,
  cooldown: (error: Error, name) => (name === 'east' ? error.message.length : undefined),
});
export const isUp: boolean = saving.health().east.up;
// @ts-expect-error There is no such member.
saving.health().north;
// @ts-expect-error A cooldown is a number of ms.
failover(region, { cooldown: () => '5s' });
// @ts-expect-error There is no such member.
route(region, () => 'north');
// @ts-expect-error A lazy source has no members.
failover(late, { match: 'find' });
