// A particle in a double well at three temperatures, and the histogram of the coldest. It follows player.js.

const COLUMNS = 8; // three positions, the pair, its two energies, Δβ ΔE, and whether the swap was accepted
const NAMES = ["cold", "warm", "hot"];
const PARTICLES = ["#009e73", "#e69f00", "#cc79a7"];
const MOVING = 0.5; // the share of a proposal in which the particles move; the swap takes the rest. Step stops after each.
const HIGHEST_ENERGY = 9;

const signed = (value) => value.toFixed(2).replace("-", "−");
const percent = (share) => (share < 0.005 ? "under 1%" : `${Math.round(100 * share)}%`);

function readProposals(data) {
  const values = new Float32Array(bytes(data.proposals).buffer), proposals = [];
  let particles = [0, 1, 2]; // which is at each temperature
  for (let at = 0; at < values.length; at += COLUMNS) {
    const [pair, colder, hotter, exponent, accepted] = values.subarray(at + 3, at + COLUMNS);
    const target = (rung) => (accepted && (rung === pair || rung === pair + 1) ? 2 * pair + 1 - rung : rung);
    proposals.push({ x: values.subarray(at, at + 3), pair, colder, hotter, exponent, accepted, target, particles });
    particles = particles.map((_, rung, before) => before[target(rung)]);
  }
  return proposals;
}

function drawWells(data, canvas, now, before, share, hurried) {
  const { pen, width, height, ink, write, stroke } = surface(canvas), { potential, reach } = data, floor = height - 14, band = floor / 3;
  const energy = (x) => potential[Math.round(clamp((x / reach + 1) / 2, 0, 1) * (potential.length - 1))];
  const across = (x) => between(84, width - 4, clamp((x / reach + 1) / 2, 0, 1));
  const up = (rung, value) => floor - rung * band - 10 - ((band - 26) * Math.min(value, HIGHEST_ENERGY)) / HIGHEST_ENERGY;
  const moved = Math.min(1, share / MOVING), swapped = Math.max(0, (share - MOVING) / (1 - MOVING));
  const offered = data.rule !== "never" && share >= MOVING && !hurried; // it would flicker
  data.temperatures.forEach((temperature, rung) => {
    if (offered && (rung === now.pair || rung === now.pair + 1)) {
      Object.assign(pen, { fillStyle: `${GREY}22` }).fillRect(0, floor - (rung + 1) * band, width, band);
    }
    const curve = potential.map((value, at) =>
      value < HIGHEST_ENERGY ? [across(reach * ((2 * at) / (potential.length - 1) - 1)), up(rung, value)] : null);
    stroke(curve, [COLD, "#a98cb0", HOT][rung], 3);
    write(NAMES[rung], 8, floor - (rung + 0.5) * band - 9);
    write(`T = ${temperature}`, 8, floor - (rung + 0.5) * band + 9);
  });
  write("deeper well", across(-1), height - 7, "center");
  write("shallower well", across(1), height - 7, "center");
  now.particles.forEach((particle, rung) => {
    const x = between(before.x[before.target(rung)], now.x[rung], moved), to = now.target(rung);
    const level = (at) => up(at, energy(x)) - 9;
    if (to !== rung && offered && swapped) stroke([[across(x), level(rung)], [across(x), level(to)]], PARTICLES[particle], 2, [4, 4]);
    Object.assign(pen, { fillStyle: PARTICLES[particle], strokeStyle: ink, lineWidth: 1.5 }).beginPath();
    pen.setLineDash([]);
    pen.arc(across(x), between(level(rung), level(to), swapped), 9, 0, 7);
    pen.fill();
    pen.stroke();
  });
}

// Returns the share of the visits that were to the left well.
function drawHistogram(data, canvas, seen) {
  const { pen, width, height, ink, write, stroke } = surface(canvas), { exact, bins, reach } = data;
  const counts = new Array(bins).fill(0), fine = exact.length / bins, floor = height - 38;
  for (const { x } of seen) counts[Math.floor(((x[0] / reach + 1) / 2) * bins)]++;
  const shares = counts.slice(0, bins).map((count) => count / seen.length);
  const scale = (floor - 6) / Math.max(1.3 * fine * Math.max(...exact), ...shares);
  const across = (share) => between(24, width - 4, share);
  pen.fillStyle = COLD;
  shares.forEach((share, bin) => pen.fillRect(across(bin / bins), floor, (width - 28) / bins - 0.5, -scale * share));
  stroke(exact.map((share, at) => [across((at + 0.5) / exact.length), floor - scale * fine * share]), ink, 2);
  for (const x of [-1, 0, 1]) write(String(x).replace("-", "−"), across((x / reach + 1) / 2), floor + 12, "center");
  write("position x", across(0.5), floor + 29, "center");
  pen.rotate(-Math.PI / 2);
  write("share of the time", -floor / 2, 9, "center");
  return seen.filter(({ x }) => x[0] < 0).length / seen.length;
}

// The energies are those of the picture. What follows from them is held back until the swap is decided.
function inWords({ rule, temperatures }, { pair, colder, hotter, exponent, accepted }, share) {
  const decided = share > MOVING, gap = 1 / temperatures[pair] - 1 / temperatures[pair + 1];
  const energy = (before, after) =>
    share < MOVING ? "…" : decided && accepted ? `${signed(before)} → ${signed(after)}` : signed(before);
  const outcome = rule === "never" ? "no swaps" : accepted ? "✓ swapped" : "✗ refused";
  return [
    [`Energy, ${NAMES[pair]}`, energy(colder, hotter)],
    [`Energy, ${NAMES[pair + 1]}`, energy(hotter, colder)],
    ["Δβ ΔE", decided ? signed(exponent) : `${signed(gap)} × ?`],
    [rule === "metropolis" ? "Chance" : "Right chance", decided ? percent(Math.min(1, Math.exp(exponent))) : "?"],
    ["Outcome", decided ? outcome : "?"],
  ];
}

function wellScene(data) {
  const proposals = readProposals(data);
  const left = data.exact.slice(0, data.exact.length / 2).reduce((sum, share) => sum + share);
  return {
    html: `<dl class="pt-proposal">${"<div><dt></dt><dd></dd></div>".repeat(5)}</dl><div class="pt-panels">
      <div><header><span class="pt-title">The potential, at each temperature</span></header>
      <canvas role="img" aria-label="Three particles, each on its own copy of a double well"></canvas>
      <p>Height is energy. The shaded pair is offered the swap.</p></div>
      <div><header><span class="pt-title">Where the cold particle has been</span></header>
      <canvas role="img" aria-label="A histogram of the cold position, against the exact curve"></canvas>
      <p class="pt-share"></p></div></div>`,
    unit: "proposal", length: proposals.length, speeds: [1, 5, 30, 200, 1000], speed: 200,
    stride: MOVING, start: MOVING, autoplay: false,
    draw(root, time, speed) {
      const at = Math.max(1, Math.ceil(time)) - 1, [wells, histogram] = root.querySelectorAll("canvas");
      const hurried = root.playing && speed > 5, share = hurried ? 1 : Math.max(time, MOVING) - at;
      drawWells(data, wells, proposals[at], proposals[Math.max(0, at - 1)], share, hurried);
      const found = drawHistogram(data, histogram, proposals.slice(0, at + 1));
      const numbers = root.querySelector(".pt-proposal");
      numbers.ariaLive = root.playing ? "off" : "polite";
      inWords(data, proposals[at], share).flat().forEach((text, cell) => say(numbers.querySelectorAll("dt, dd")[cell], text));
      const shares = [found, left].map((each) => Math.round(100 * each));
      say(root.querySelector(".pt-share"), `In the left well: ${shares[0]}%. The exact curve has ${shares[1]}%.`);
    },
  };
}

const receive = (component) => mount(component, wellScene);
