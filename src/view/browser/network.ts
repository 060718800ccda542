import type { NetworkMap, Point } from '../page.ts';
import { html, type View } from './elements.ts';
import { drawNetwork } from './network-drawing.ts';

const PLAY_STEP_MS = 160;
const POINTER_REACH = 20;

/** The map, with a slider when there are several moments. It starts at the last. */
export function networkView(first: NetworkMap): View<NetworkMap> {
  let map = first;
  let spots: Point[] = [];
  const last = first.moments.length - 1;
  const caption = html('span');
  const frame = html('div', first.ids.length > 24 ? 'map large' : 'map');
  const key = html('div', 'legend');
  const tip = html('div', 'tip');
  const play = html('button', '', 'Play');
  const slider = Object.assign(html('input'), {
    type: 'range',
    max: `${last}`,
    value: `${last}`,
    ariaLabel: 'Time',
  });
  const faults = html('div', 'faults');
  first.moments.forEach(({ fault }, place) => {
    if (fault) faults.appendChild(html('i')).style.left = `${(100 * place) / last}%`;
  });

  const draw = (): void => {
    const moment = map.moments[slider.valueAsNumber];
    const drawn = drawNetwork(map, moment, [frame.clientWidth, frame.clientHeight]);
    spots = drawn.spots;
    caption.textContent = moment.caption;
    slider.ariaValueText = moment.caption;
    frame.replaceChildren(drawn.drawing, tip);
    key.replaceChildren(...drawn.key);
  };
  new ResizeObserver(() => frame.isConnected && draw()).observe(frame);

  let timer: number | undefined;
  const pause = (): void => {
    clearInterval(timer);
    timer = undefined;
    play.textContent = 'Play';
  };
  slider.oninput = () => {
    pause();
    draw();
  };
  play.onclick = () => {
    if (timer !== undefined) return pause();
    if (slider.valueAsNumber === last) slider.value = '0';
    play.textContent = 'Pause';
    draw();
    timer = setInterval(() => {
      slider.stepUp();
      draw();
      if (slider.valueAsNumber === last) pause();
    }, PLAY_STEP_MS);
  };

  frame.onpointerleave = () => tip.replaceChildren();
  frame.onpointerdown = frame.onpointermove = ({ clientX, clientY }) => {
    const box = frame.getBoundingClientRect();
    const gaps = spots.map(([x, y]) => Math.hypot(box.left + x - clientX, box.top + y - clientY));
    const node = gaps.reduce((nearest, gap, place) => (gap < gaps[nearest] ? place : nearest), 0);
    if (gaps[node] > POINTER_REACH) return tip.replaceChildren();
    const { conditions, parents } = map.moments[slider.valueAsNumber];
    tip.replaceChildren(
      html('b', '', map.ids[node]),
      html('span', '', map.conditions[Number(conditions[node])].label),
      parents[node] >= 0 ? html('span', '', `parent: ${map.ids[parents[node]]}`) : '',
    );
    tip.style.left = `${Math.max(0, Math.min(box.width - tip.offsetWidth, spots[node][0] + 14))}px`;
    tip.style.top = `${Math.min(box.height - tip.offsetHeight, spots[node][1] + 14)}px`;
  };

  const controls = last > 0 ? html('div', 'player', play, html('div', 'track', slider, faults)) : '';
  return {
    element: html('figure', 'card network', html('figcaption', '', caption), frame, controls, key),
    show(next) {
      map = next;
      if (frame.isConnected) draw();
    },
  };
}
