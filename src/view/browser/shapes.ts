import type uPlot from 'uplot';
import { clipped } from '../../harness/numerals.ts';
import type { Chart, Point, Shape } from '../page.ts';
import { FONT } from './axes.ts';
import { paint } from './elements.ts';

type Pen = CanvasRenderingContext2D;

function disc(pen: Pen, [x, y]: Point, radius: number): void {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

function trace(pen: Pen, points: Point[]): void {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
}

function starAround([x, y]: Point): Point[] {
  return Array.from({ length: 11 }, (_, corner) => {
    const [radius, angle] = [corner % 2 === 0 ? 11 : 4.8, (corner * Math.PI) / 5];
    return [x + radius * Math.sin(angle), y - radius * Math.cos(angle)];
  });
}

/** Writes each label on a halo, unless it would cover an earlier one. */
class Labeller {
  private readonly taken: [left: number, right: number, y: number][] = [];

  constructor(
    private readonly pen: Pen,
    private readonly right: number,
  ) {}

  write(text: string, [x, y]: Point, gap: number, colour: string): boolean {
    const { pen } = this;
    const width = pen.measureText(text).width;
    const left = x + gap + width > this.right ? x - gap - width : x + gap;
    if (this.taken.some((box) => left < box[1] && left + width > box[0] && Math.abs(y - box[2]) < 13)) {
      return false;
    }
    this.taken.push([left - 3, left + width + 3, y]);
    Object.assign(pen, { strokeStyle: paint('card'), fillStyle: colour, lineWidth: 3 });
    pen.strokeText(text, left, y);
    pen.fillText(text, left, y);
    return true;
  }
}

function drawShape(pen: Pen, shape: Shape, place: (point: Point) => Point): void {
  const points = shape.points.map(place);
  Object.assign(pen, { strokeStyle: paint(shape.colour), fillStyle: paint(shape.colour), lineWidth: 2 });
  switch (shape.kind) {
    case 'dots':
      pen.fillStyle = paint(shape.colour, points.length > 300 ? 0.35 : 0.6);
      for (const point of points) {
        disc(pen, point, points.length > 300 ? 2 : 3);
        pen.fill();
      }
      return;
    case 'pins':
    case 'star':
      Object.assign(pen, { strokeStyle: paint('card'), lineWidth: 2.5 });
      for (const point of points) {
        if (shape.kind === 'star') trace(pen, starAround(point));
        else disc(pen, point, points.length > 60 ? 2.5 : 4);
        pen.stroke();
        pen.fill();
      }
      return;
    case 'circles':
      Object.assign(pen, {
        strokeStyle: paint(shape.colour, points.length > 40 ? 0.15 : 0.45),
        lineWidth: 1,
      });
      shape.points.forEach(([x, y], rank) => {
        disc(pen, points[rank], place([x + shape.radii[rank], y])[0] - points[rank][0]);
        pen.stroke();
      });
      return;
    case 'region':
      Object.assign(pen, { fillStyle: paint(shape.colour, 0.16), lineWidth: 1.25 });
      trace(pen, points);
      pen.closePath();
      pen.fill();
      break;
    case 'path':
      trace(pen, points);
      break;
    case 'rule': {
      const [[x, y], [toX, toY]] = points;
      const [dx, dy] = [toX - x, toY - y].map((side) => (4000 * side) / Math.hypot(toX - x, toY - y));
      if (shape.dashed) pen.setLineDash([5, 4]);
      pen.lineWidth = shape.dashed ? 1 : 2;
      trace(pen, [
        [x - dx, y - dy],
        [x + dx, y + dy],
      ]);
    }
  }
  pen.stroke();
  pen.setLineDash([]);
}

/** Draws what uPlot has no series for, over its axes. */
export function drawShapes(plot: uPlot, { shapes = [], marks = [] }: Chart): void {
  const pen = plot.ctx;
  const { left, top, width, height } = plot.bbox;
  const place = ([x, y]: Point): Point => [plot.valToPos(x, 'x'), plot.valToPos(y, 'y')];
  const labeller = new Labeller(pen, width / devicePixelRatio);
  pen.save();
  pen.beginPath();
  pen.rect(left, top, width, height);
  pen.clip();
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, left, top);
  pen.setLineDash([]);
  Object.assign(pen, { font: FONT, textAlign: 'left', textBaseline: 'middle', lineJoin: 'round' });
  for (const shape of shapes) drawShape(pen, shape, place);
  for (const shape of shapes.toReversed()) {
    if (!('labels' in shape)) continue;
    shape.labels?.forEach((label, rank) => {
      labeller.write(
        clipped(label, 24),
        place(shape.points[rank]),
        shape.kind === 'star' ? 13 : 7,
        paint('ink'),
      );
    });
  }
  Object.assign(pen, { strokeStyle: paint('bad', 0.7), lineWidth: 1 });
  pen.setLineDash([3, 3]);
  const columns = marks.map(({ at }) => Math.round(plot.valToPos(at, 'x')) + 0.5);
  for (const x of columns) {
    trace(pen, [
      [x, 0],
      [x, height],
    ]);
    pen.stroke();
  }
  pen.setLineDash([]);
  marks.forEach(({ label }, rank) => {
    if (columns[rank] < 0 || columns[rank] > width / devicePixelRatio) return;
    [8, 22, 36, 50].some((y) => labeller.write(clipped(label, 24), [columns[rank], y], 4, paint('bad')));
  });
  pen.restore();
}
