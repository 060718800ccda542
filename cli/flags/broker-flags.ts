import type { Command } from 'commander';
import { PASSWORD_VARIABLE } from '../../firmware/links/mqtt/broker-access.ts';

/** Adds the flags that `readBrokerAccess` reads. */
export function addBrokerFlags(command: Command): Command {
  return addLoginFlags(
    command.option('--mqtt <url>', 'the broker: mqtt://HOST[:PORT] or mqtts://HOST[:PORT]'),
  );
}

export function addLoginFlags(command: Command): Command {
  return command
    .option('--mqtt-user <name>', 'log in to the broker as this user')
    .option('--mqtt-password-file <file>', `holds the password (default: $${PASSWORD_VARIABLE})`)
    .option('--mqtt-ca <file>', "the authority that signed the broker's certificate")
    .option('--mqtt-cert <file>', "this client's certificate")
    .option('--mqtt-key <file>', "that certificate's private key");
}
