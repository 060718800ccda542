import type { MqttClient } from 'mqtt';

/** Whether a user's text names one topic: it has no wildcard, and nothing that a broker hangs up on. */
export function isPlainTopic(text: string): boolean {
  return /^[^+#\p{Cc}\p{Noncharacter_Code_Point}]{1,1024}$/u.test(text);
}

/** The client renews no subscriptions, and may be connected already. */
export function onEachConnection(client: MqttClient, action: () => void): void {
  client.on('connect', action);
  if (client.connected) action();
}
