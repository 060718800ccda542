// An Arduino Uno, emulated: `node arduino.mjs PORT HEX`. The parent sets its pins by messages,
// {analog, volts} or {digital, high}, and presses its reset button with {reset: true}.
// It is told {pins}, whenever that changes: the levels of pins 8 to 13, but for pin 9 its PWM value of 255.
import { readFileSync } from 'node:fs';
import * as avr from 'avr8js';
import { SerialPort } from 'serialport';

const HERTZ = 16e6;
const SLICE_CYCLES = 80_000;

function readIntelHex(text) {
  const flash = new Uint8Array(0x8000);
  for (const line of text.split('\n')) {
    const record = Buffer.from(line.trim().slice(1), 'hex');
    if (record[3] === 0) flash.set(record.subarray(4, 4 + record[0]), record.readUInt16BE(1));
  }
  return new Uint16Array(flash.buffer);
}

const [path, hex] = process.argv.slice(2);
const flash = readIntelHex(readFileSync(hex, 'utf8'));
const port = new SerialPort({ path, baudRate: 57_600 });
const volts = new Array(6).fill(0);
const levels = new Array(8).fill(false);
const incoming = [];
const outgoing = [];

function powerUp() {
  const cpu = new avr.CPU(flash, 2048);
  for (const config of [avr.timer0Config, avr.timer1Config, avr.timer2Config]) new avr.AVRTimer(cpu, config);
  const [portD, portB] = [avr.portDConfig, avr.portBConfig, avr.portCConfig].map(
    (config) => new avr.AVRIOPort(cpu, config),
  );
  // With no handler, nothing on the I²C bus acknowledges its address.
  new avr.AVRTWI(cpu, avr.twiConfig, HERTZ);
  const usart = new avr.AVRUSART(cpu, avr.usart0Config, HERTZ);
  usart.onByteTransmit = (byte) => outgoing.push(byte);
  return { cpu, portD, portB, usart, adc: new avr.AVRADC(cpu, avr.adcConfig) };
}

let board = powerUp();

let told = '';

function tellPins({ cpu, portB }) {
  const pins = Object.fromEntries(
    [8, 9, 10, 11, 12, 13].map((pin) => [pin, Number(portB.pinState(pin - 8) === avr.PinState.High)]),
  );
  const isModulated = cpu.data[avr.timer1Config.TCCRA] & 0x80;
  pins[9] = isModulated ? cpu.data[avr.timer1Config.OCRA] : 255 * pins[9];
  if (JSON.stringify(pins) !== told && process.connected) process.send({ pins }, () => {});
  told = JSON.stringify(pins);
}

function runSlice() {
  const { cpu, portD, usart, adc } = board;
  const start = performance.now();
  adc.channelValues.splice(0, volts.length, ...volts);
  for (let pin = 2; pin < levels.length; pin++) portD.setPin(pin, levels[pin]);
  for (const end = cpu.cycles + SLICE_CYCLES; cpu.cycles < end; ) {
    avr.avrInstruction(cpu);
    cpu.tick();
    if (incoming.length > 0 && usart.rxEnable && !usart.rxBusy) usart.writeByte(incoming.shift());
  }
  if (outgoing.length > 0) port.write(Buffer.from(outgoing.splice(0)));
  tellPins(board);
  const aheadMs = (1000 * SLICE_CYCLES) / HERTZ - (performance.now() - start);
  if (aheadMs >= 1) setTimeout(runSlice, aheadMs);
  else setImmediate(runSlice);
}

port.on('data', (bytes) => incoming.push(...bytes));
port.on('error', () => process.exit()).on('close', () => process.exit());
port.on('open', runSlice);
process.on('disconnect', () => process.exit());
process.on('message', (message) => {
  if (message.reset) board = powerUp();
  else if ('analog' in message) volts[message.analog] = message.volts;
  else levels[message.digital] = message.high;
});
