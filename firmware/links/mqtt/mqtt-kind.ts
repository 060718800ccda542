import type { LinkKind, PlannedLink } from '../link-kind.ts';
import { type BrokerAccess, type BrokerFlags, readBrokerAccess } from './broker-access.ts';
import { MqttLink } from './mqtt-link.ts';

export function brokerLink(access: BrokerAccess): PlannedLink {
  return { peers: [], open: (context) => new MqttLink({ ...context, access }) };
}

export const MQTT: LinkKind<BrokerFlags> = {
  // Several commands share the broker's flags, so cli/flags declares them.
  flags: [],
  plan(flags) {
    const access = readBrokerAccess(flags);
    return access ? [brokerLink(access)] : [];
  },
};
