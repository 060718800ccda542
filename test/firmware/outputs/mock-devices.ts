// Each mock follows its maker's documented topics. `amps` is what it draws, and `timerS` its own timer, if one runs.
// A message that the device would refuse throws.
import { expect } from 'vitest';

const HEATER_AMPS = 10;

function openEvse(id) {
  const claim = { state: 'active', max_current: 32 };
  return {
    receive(topic, text) {
      expect(topic).toBe(`${id}/claim/set`);
      // A message updates only the properties that it names.
      Object.assign(claim, JSON.parse(text));
      expect(['active', 'disabled']).toContain(claim.state);
      expect(Number.isInteger(claim.max_current) && claim.max_current >= 6).toBe(true);
      return { amps: claim.state === 'active' ? claim.max_current : 0 };
    },
  };
}

function goE(id) {
  const keys = { amp: 16, frc: 0 };
  return {
    receive(topic, text) {
      const [, key] = new RegExp(`^go-eCharger/${id}/(amp|frc)/set$`).exec(topic);
      keys[key] = JSON.parse(text);
      expect(Number.isInteger(keys.amp) && keys.amp >= 6 && keys.amp <= 32).toBe(true);
      expect([0, 1, 2]).toContain(keys.frc);
      return { amps: keys.frc === 1 ? 0 : keys.amp };
    },
  };
}

function shelly(id) {
  return {
    receive(topic, text) {
      const request = JSON.parse(text);
      expect(topic).toBe(`${id}/rpc`);
      expect(request).toMatchObject({
        src: expect.any(String),
        method: 'Switch.Set',
        params: { id: 0, on: expect.any(Boolean) },
      });
      // The timer flips the switch back, whichever way it was set.
      return { amps: request.params.on ? HEATER_AMPS : 0, timerS: request.params.toggle_after };
    },
  };
}

function tasmota(id) {
  const settings = { pulsetime1: '0', power1: 'off' };
  return {
    receive(topic, text) {
      expect(topic).toBe(`cmnd/${id}/Backlog`);
      for (const [command, value] of text
        .toLowerCase()
        .split(';')
        .map((part) => part.trim().split(' '))) {
        expect(settings).toHaveProperty(command);
        settings[command] = value;
      }
      expect(['on', 'off']).toContain(settings.power1);
      const pulse = Number(settings.pulsetime1);
      if (settings.power1 === 'off') return { amps: 0 };
      return { amps: HEATER_AMPS, timerS: pulse > 111 ? pulse - 100 : pulse / 10 || undefined };
    },
  };
}

export const MOCKS = { OpenEVSE: openEvse, 'go-e': goE, Shelly: shelly, Tasmota: tasmota };
