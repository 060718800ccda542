import { startProgram } from '../../../support/processes.ts';
import { Log } from './images.ts';

/** Runs an image on QEMU's mps2-an385 until the test ends. */
export function startQemu({ path }) {
  const sockets = ['link', 'log', 'monitor'].flatMap((id, i) => ['-chardev', `socket,id=${id},fd=${3 + i}`]);
  const wiring = ['-serial', 'chardev:link', '-serial', 'chardev:log', '-mon', 'monitor'];
  const args = ['-machine', 'mps2-an385', '-display', 'none', ...sockets, ...wiring, '-kernel', path];
  const { child } = startProgram('qemu-system-arm', args, { stdio: new Array(6).fill('pipe') });
  const [link, logSocket, monitor] = child.stdio.slice(3);
  // The test's end cuts them off.
  for (const socket of [link, logSocket, monitor]) socket.on('error', () => {});
  monitor.resume();
  const log = new Log();
  logSocket.setEncoding('utf8').on('data', (text) => {
    log.text += text;
  });
  const chip = {
    log,
    state: () => log.state(),
    sent(_bytes) {},
    receive: (bytes) => link.write(bytes),
    type: (text) => logSocket.write(text),
    reset: () => monitor.write('system_reset\n'),
  };
  link.on('data', (bytes) => chip.sent(bytes));
  return chip;
}
