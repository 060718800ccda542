import { EchoCheck } from '../links/mqtt/echo-check.ts';
import type { MqttLink } from '../links/mqtt/mqtt-link.ts';
import { onEachConnection } from '../links/mqtt/subscribing.ts';
import { stateTopic, summaryTopic } from '../links/mqtt/topics.ts';
import type { Log } from '../links/transport.ts';
import type { Part } from '../node/device.ts';
import { FaultLog } from '../node/fault-log.ts';
import { type Announcement, discoveryMessages } from './discovery.ts';
import { type Pace, SummaryPacer } from './summary-pacer.ts';

/**
 * Announces the node's entities on every connection and whenever Home Assistant starts, and publishes the summary
 * that they read. Announcements are not retained, so a node that is taken away leaves no entities behind.
 */
export function serveHomeAssistant(link: MqttLink, options: Announcement & Pace, log: Log): Part {
  const { client } = link;
  const { fleet, id, prefix } = options;
  const topic = summaryTopic(fleet, id);
  const access = new FaultLog(log);
  const announce = (): void => {
    // An access list may allow the state and not the summary. The state has the same members, and so will do.
    const source = access.fault ? stateTopic(fleet, id) : topic;
    for (const [name, payload] of discoveryMessages(options, source)) client.publish(name, payload);
  };
  const pacer = new SummaryPacer(options, (summary) => outlet.publish(JSON.stringify(summary)));
  const outlet: EchoCheck = new EchoCheck(link, topic, {
    wanted: () => pacer.refresh(),
    echoed() {
      if (!access.fault) return;
      access.clear(`Home Assistant reads ${topic} again`);
      announce();
    },
    dropped() {
      if (access.fault) return;
      access.raise(
        `Home Assistant is given every state, with no dead band, until the broker's access list lets this user write and read ${topic}`,
      );
      announce();
    },
  });
  // The birth topic is a setting of its own, which does not follow the discovery prefix.
  const birthTopics = [...new Set(['homeassistant/status', `${prefix}/status`])];
  client.on('message', (arrivedOn, payload, { retain }) => {
    if (!retain && birthTopics.includes(arrivedOn) && payload.toString() === 'online') announce();
  });
  onEachConnection(client, () => {
    for (const birthTopic of birthTopics) client.subscribe(birthTopic);
    announce();
  });
  return { statePublished: (state) => pacer.take(state), close: () => pacer.stop() };
}
