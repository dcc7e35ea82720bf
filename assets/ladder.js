// Replicas as threads through a ladder's temperatures. It follows player.js.

const [NEW, UP, DOWN, RETURNING] = [0, 1, 2, 3]; // as in engine/state.py
const HEADING_COLOURS = [GREY, COLD, HOT, HOT];
const SPEEDS = [1, 3, 10, 30, 100, 300];
const CLOSE_POINTS = 1000; // sweeps times replicas in view, up to which single swaps are drawn
const RESTING = 0.35; // the share of a sweep before its swaps
const BOLD_POINTS = 60, OTHER_POINTS = 400; // of the followed thread, and of all the others together
const SPIN_PIXELS = new Uint32Array(new Uint8Array([38, 50, 77, 255, 240, 217, 140, 255]).buffer);

const bit = (packed, row, at) => (packed[row + (at >> 3)] >> (7 - (at & 7))) & 1;
const sweepsInView = (speed) => Math.max(8, 3 * speed);

// Makes the recorded swaps again, for each replica's slot and heading after every sweep, and the running counts.
function replay(ladder) {
  const { sweeps, parity } = ladder, count = ladder.slot.length, packed = bytes(ladder.swapped);
  const took = (sweep, gap) => bit(packed, sweep * Math.ceil((count - 1) / 8), gap);
  const refused = (sweep, gap) => (parity === null || (sweep + parity + gap) % 2 === 0) && !took(sweep, gap);
  const [slots, headings, ups, downs] = [0, 0, 0, 0].map(() => new Uint16Array((sweeps + 1) * count));
  const trips = new Uint32Array(sweeps + 1), heading = [...ladder.heading], order = [];
  ladder.slot.forEach((slot, replica) => (order[slot] = replica));
  for (let sweep = 0; sweep <= sweeps; sweep++) {
    const row = sweep * count;
    if (sweep) {
      for (let gap = 0; gap < count - 1; gap++) {
        if (took(sweep - 1, gap)) [order[gap], order[gap + 1]] = [order[gap + 1], order[gap]];
      }
      const [coldest, hottest] = [order[0], order[count - 1]];
      trips[sweep] = trips[sweep - 1] + (heading[coldest] === RETURNING);
      heading[coldest] = UP;
      if (heading[hottest] < DOWN) heading[hottest] = heading[hottest] === NEW ? DOWN : RETURNING;
    }
    order.forEach((replica, slot) => {
      [slots[row + replica], headings[row + replica]] = [slot, heading[replica]];
      ups[row + slot] = (ups[row - count + slot] ?? 0) + (heading[replica] === UP);
      downs[row + slot] = (downs[row - count + slot] ?? 0) + (heading[replica] >= DOWN);
    });
  }
  // From blue for the replica that starts coldest to red for the hottest, so that mixing shows.
  const colours = ladder.slot.map((slot) => `oklch(${slot % 2 ? 0.7 : 0.58} 0.15 ${290 - (270 * slot) / (count - 1)})`);
  return { ...ladder, count, refused, slots, headings, ups, downs, trips, colours, pictures: bytes(ladder.pictures) };
}

// How far the swaps of the sweep under way have got, and a replica's height meanwhile.
const swapping = (time) => clamp(((time % 1) - RESTING) / (1 - RESTING), 0, 1);
function rungOf({ slots, count }, replica, time) {
  const [from, to] = [Math.floor(time), Math.ceil(time)].map((sweep) => slots[sweep * count + replica]);
  return between(from, to, swapping(time));
}

// The times at which a thread bends. From afar they are thinned to about so many, and stay put as it scrolls.
function bends({ time, first, close }, points) {
  const stride = close ? 1 : Math.ceil((time - first) / points), times = [Math.max(0, first)];
  for (let sweep = stride * Math.floor(times[0] / stride); sweep < time; sweep += stride) {
    times.push(...(close ? [sweep, sweep + RESTING] : [sweep]).filter((each) => each > times[0] && each < time));
  }
  return [...times, time];
}

function drawThreads(ladder, { pen, ink, stroke }, view) {
  const { x, y, close, byHeading } = view;
  const roomy = close && ladder.count * (view.time - view.first) < 700;
  const [fine, coarse] = [BOLD_POINTS, Math.max(8, OTHER_POINTS / ladder.count)].map((points) => bends(view, points));
  const others = [...ladder.slot.keys()].filter((replica) => replica !== ladder.followed);
  for (const replica of [...others, ladder.followed]) {
    const bold = replica === ladder.followed, times = bold ? fine : coarse;
    const colourAt = (when) =>
      byHeading ? HEADING_COLOURS[ladder.headings[Math.floor(when) * ladder.count + replica]] : ladder.colours[replica];
    pen.globalAlpha = bold || close ? 1 : 0.75;
    let points = [];
    times.forEach((when, at) => {
      points.push([x(when), y(rungOf(ladder, replica, when))]);
      const colour = colourAt(times[at - 1] ?? when);
      if (at < times.length - 1 && colour === colourAt(when)) return;
      // Without a graphics card, a wide zigzag is slow to draw. Lines of one pixel and single strokes are quick.
      const pieces = bold && !close ? points.slice(1).map((point, k) => [points[k], point]) : [points];
      if (bold) for (const piece of pieces) stroke(piece, ink, 5.5);
      for (const piece of pieces) stroke(piece, colour, bold ? 3 : roomy ? 2 : 1);
      points = points.slice(-1);
    });
  }
}

function drawRefusals(ladder, { ink, stroke }, { x, y, time, first }) {
  const arm = clamp((y(0) - y(1)) / 5, 1.5, 4), crosses = [];
  for (let sweep = Math.max(0, Math.floor(first)); sweep < time; sweep++) {
    const when = sweep + (1 + RESTING) / 2;
    for (let gap = 0; gap < ladder.count - 1 && when > first && when <= time; gap++) {
      if (!ladder.refused(sweep, gap)) continue;
      for (const lean of [arm, -arm]) {
        crosses.push([x(when) - arm, y(gap + 0.5) - lean], [x(when) + arm, y(gap + 0.5) + lean], null);
      }
    }
  }
  stroke(crosses, ink, 1);
}

function drawHeadsAndFlow(ladder, { pen, write }, { x, y, time }) {
  const row = Math.floor(time) * ladder.count, size = clamp((y(0) - y(1)) / 2.2, 2, 7), [head, bar] = [x(time) + 9, x(time) + 22];
  // On whole pixels, a rectangle needs no smoothing.
  const box = (fillStyle, ...sides) => Object.assign(pen, { fillStyle }).fillRect(...sides.map(Math.round));
  for (let at = 0; at < ladder.count; at++) {
    const heading = ladder.headings[row + at], level = y(rungOf(ladder, at, time)), tip = heading === UP ? -size : size;
    Object.assign(pen, { fillStyle: HEADING_COLOURS[heading] }).beginPath();
    if (heading === NEW) pen.arc(head, level, size / 1.5, 0, 7);
    else for (const [dx, dy] of [[0, tip], [size, -tip], [-size, -tip]]) pen.lineTo(head + dx, level + dy);
    pen.fill();
    const [up, down] = [ladder.ups[row + at], ladder.downs[row + at]], share = Math.round((36 * up) / (up + down));
    box(COLD, bar, y(at) - size, share, 2 * size);
    box(HOT, bar + share, y(at) - size, 36 - share, 2 * size);
  }
  write("flow", bar + 18, 8, "center");
}

// Each picture is level with its temperature. They stand in staggered columns, to be larger than a rung.
function drawSpins(ladder, { pen, write }, { y, time, tiles }) {
  const { side, count, pictured } = ladder, frame = pictured.findLastIndex((sweep) => sweep <= time);
  if (ladder.frame !== frame) {
    ladder.sheet ??= Object.assign(document.createElement("canvas"), { width: side, height: side * count });
    const image = new ImageData(side, side * count), pixels = new Uint32Array(image.data.buffer), spins = side * side;
    for (let at = 0; at < pixels.length; at++) {
      const picture = frame * count + Math.floor(at / spins);
      pixels[at] = SPIN_PIXELS[bit(ladder.pictures, picture * Math.ceil(spins / 8), at % spins)];
    }
    ladder.sheet.getContext("2d").putImageData(image, 0, 0);
    ladder.frame = frame;
  }
  pen.imageSmoothingEnabled = false;
  const column = (slot) => tiles.left + ((slot / tiles.every) % tiles.columns) * (tiles.size + 4) + 2;
  for (let replica = 0; replica < count; replica++) {
    const [from, to] = [Math.floor(time), Math.ceil(time)].map((sweep) => ladder.slots[sweep * count + replica]);
    if (from % tiles.every) continue;
    const share = tiles.gliding ? swapping(time) : 0;
    const [left, top] = [between(column(from), column(to), share), y(between(from, to, share)) - tiles.size / 2];
    Object.assign(pen, { fillStyle: ladder.colours[replica] }).fillRect(left - 1.5, top - 1.5, tiles.size + 3, tiles.size + 3);
    pen.drawImage(ladder.sheet, 0, replica * side, side, side, left, top, tiles.size, tiles.size);
  }
  const old = Math.floor(time) - pictured[frame];
  write(tiles.gliding && old ? `spins, ${old} sweeps ago` : "spins", tiles.left + tiles.width, 8, "right");
}

function drawLadder(ladder, canvas, time, speed, byHeading) {
  const sheet = surface(canvas), { pen, width, height, write, stroke } = sheet, gaps = ladder.count - 1;
  const wanted = ladder.side ? clamp(width / 11, 34, 60) : 0;
  const [top, bottom] = [24 + wanted / 2, height - Math.max(10, wanted / 2 + 2)], pitch = (bottom - top) / gaps;
  const columns = Math.min(3, Math.ceil(wanted / pitch)), every = Math.ceil(wanted / 1.3 / pitch / columns);
  const size = Math.min(wanted, columns * every * pitch - 4), taken = columns * (size + 4) || 0;
  const tiles = { columns, every, size, width: taken, left: width - taken, gliding: speed <= 3 && every === 1 };
  const left = 8 + Math.max(...ladder.labels.map((label) => 7 * label.length)), right = tiles.left - 64;
  const first = time - sweepsInView(speed);
  const x = (when) => between(left, right, (when - first) / (time - first)), y = (rung) => bottom - rung * pitch;
  const view = { x, y, time, first, tiles, byHeading, close: sweepsInView(speed) * ladder.count <= CLOSE_POINTS || speed <= 3 };
  const skip = Math.ceil(18 / pitch);
  ladder.labels.forEach((label, rung) => {
    if (rung === gaps || (rung % skip === 0 && rung + skip <= gaps)) write(label, left - 6, y(rung), "right");
  });
  write("T", left - 6, 8, "right");
  write(`← the last ${sweepsInView(speed)} sweeps`, right, 8, "right");
  drawThreads(ladder, sheet, view);
  if (view.close && (speed <= 3 || right - left > 10 * sweepsInView(speed))) drawRefusals(ladder, sheet, view);
  if (ladder.critical !== null) stroke([[left, y(ladder.critical)], [right, y(ladder.critical)]], sheet.ink, 2, [2, 5]);
  drawHeadsAndFlow(ladder, sheet, view);
  if (ladder.side) drawSpins(ladder, sheet, view);
}

function caption(ladders) {
  const any = (test) => ladders.some(test);
  return [
    `Each thread is a replica; the bold one travels most. Threads cross at a swap, and × is a refused one (Step shows them).
    <b style="color:${COLD}">▲</b> was last at the cold end, <b style="color:${HOT}">▼</b> at the hot end.`,
    any((each) => each.parity === null) &&
      "Swaps are tried from cold to hot, so a replica can climb many rungs in a sweep but sink only one: the sawtooth.",
    any((each) => each.critical !== null) && "Dotted: T<sub>c</sub>.",
    any((each) => each.cropped) && "The spins are one corner of the lattice.",
  ].filter(Boolean).join(" ");
}

function ladderScene(data) {
  const ladders = data.ladders.map(replay), length = Math.min(...ladders.map((each) => each.sweeps));
  // It opens at the slowest speed at which a round trip ends every ten seconds or so.
  const rate = Math.max(...ladders.map((each) => each.trips[length])) / length;
  const speed = SPEEDS.slice(1, -1).find((each) => each * rate > 0.1 || each * 20 > length) ?? SPEEDS.at(-2);
  const panel = `<div><header><span class="pt-title"></span><span class="pt-trips"></span></header>
    <canvas role="img" style="height:${Number(data.height)}px"></canvas></div>`;
  return {
    options: `<label><input type="checkbox" name="direction"> Colour by direction</label>`,
    html: `<div class="pt-panels">${panel.repeat(ladders.length)}</div><figcaption>${caption(ladders)}</figcaption>`,
    unit: "sweep", length, speeds: SPEEDS, speed, stepSpeed: SPEEDS[0], stride: 1, autoplay: true,
    start: Math.min(sweepsInView(speed), length >> 1),
    draw(root, time, speed) {
      const byHeading = root.querySelector("[type=checkbox]").checked;
      root.querySelectorAll("canvas").forEach((canvas, at) => {
        const ladder = ladders[at], [title, trips] = canvas.previousElementSibling.children;
        canvas.ariaLabel ??= `The replicas of the ${ladder.name} ladder, which make ${ladder.trips[length]} round trips`;
        drawLadder(ladder, canvas, time, speed, byHeading);
        say(title, `The ${ladder.name} ladder`);
        say(trips, `Round trips: ${counted(ladder.trips[Math.floor(time)])}`);
      });
    },
  };
}

const receive = (component) => mount(component, ladderScene);
