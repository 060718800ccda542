import { createHash } from 'node:crypto';
import { availabilityTopic } from '../links/mqtt/topics.ts';
import { VARIABLES_MAX } from './summary-pacer.ts';

export interface Announcement {
  fleet: string;
  id: string;
  variables: string[];
  /** Home Assistant's discovery prefix. */
  prefix: string;
}

interface Entity {
  component: 'sensor' | 'binary_sensor';
  /** Tells the entity from the node's others, and must never change: its history hangs on it. */
  key: string;
  config: Record<string, unknown>;
}

const FAULTS =
  'value_json.faults + value_json.sensorFaults + value_json.neighbours | selectattr("trouble", "defined") | list';

const HEALTH: Entity[] = [
  {
    component: 'sensor',
    key: 'status',
    config: { name: 'Status', value_template: '{{ value_json.status }}' },
  },
  {
    component: 'sensor',
    key: 'members',
    config: {
      name: 'Members',
      // Only the tree solvers count their members; None shows as unknown.
      value_template: '{{ value_json.members or None }}',
      state_class: 'measurement',
      entity_category: 'diagnostic',
    },
  },
  {
    component: 'sensor',
    key: 'neighbours',
    config: {
      name: 'Neighbours',
      value_template: '{{ value_json.neighbours | selectattr("open") | list | count }}',
      state_class: 'measurement',
      entity_category: 'diagnostic',
    },
  },
  {
    component: 'binary_sensor',
    key: 'problem',
    config: {
      name: 'Problem',
      device_class: 'problem',
      value_template: `{{ "ON" if ${FAULTS} or value_json.status not in ["solving", "converged"] else "OFF" }}`,
      json_attributes_template:
        '{{ {"faults": value_json.faults, "sensors": value_json.sensorFaults, "neighbours": ' +
        'value_json.neighbours | selectattr("trouble", "defined") | map(attribute="trouble") | list} | tojson }}',
    },
  },
];

/** An id may hold only [a-zA-Z0-9_-]. The digest keeps names apart that differ in other characters. */
function identifier(...names: string[]): string {
  const readable = names.join('_').replace(/[^a-zA-Z0-9_-]+/g, '_');
  const digest = createHash('sha256').update(JSON.stringify(names)).digest('hex');
  return `motewise_${readable.slice(0, 64)}_${digest.slice(0, 8)}`;
}

/** The topic and payload that announce each entity. The entities read the topic `source`. */
export function discoveryMessages(
  { fleet, id, variables, prefix }: Announcement,
  source: string,
): [string, string][] {
  // A template names a variable by its place, so that no user's text is ever run as Jinja.
  const estimates = variables.slice(0, VARIABLES_MAX).map(
    (name, i): Entity => ({
      component: 'sensor',
      key: `x_${name}`,
      config: { name, value_template: `{{ value_json.x[${i}] }}`, state_class: 'measurement' },
    }),
  );
  return [...estimates, ...HEALTH].map(({ component, key, config }) => {
    const uniqueId = identifier(fleet, id, key);
    const payload = {
      ...config,
      unique_id: uniqueId,
      state_topic: source,
      json_attributes_topic: config.json_attributes_template ? source : undefined,
      availability_topic: availabilityTopic(fleet, id),
      device: { identifiers: [identifier(fleet, id)], name: `${fleet} ${id}`, model: 'motewise node' },
      origin: { name: 'motewise' },
    };
    return [`${prefix}/${component}/${uniqueId}/config`, JSON.stringify(payload)];
  });
}
