// The controls and the clock of a recording that plays in the browser. ladder.js and well.js each add a scene:
// { html, options, unit, length, speeds, speed, stepSpeed, stride, start, autoplay, draw(root, time, speed) }.
// Time counts steps. The Step button goes one `stride`, and draws the scene as at `stepSpeed`.

const COLD = "#1f83c4", HOT = "#d55e00", GREY = "#858c99";
const STEP_SECONDS = 0.9;
const CLOCK_MS = 150; // the clock and the slider are slow to repaint, so they do not move in every frame

const calm = () => matchMedia("(prefers-reduced-motion: reduce)").matches;
const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const between = (from, to, share) => from + (to - from) * share;
const counted = (number) => number.toLocaleString("en");

function say(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// A cleared canvas that draws in the page's pixels, font and ink.
function surface(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const scale = Math.min(2, devicePixelRatio);
  const [across, down] = [Math.round(width * scale), Math.round(height * scale)];
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const pen = canvas.getContext("2d");
  const { color: ink, fontFamily } = getComputedStyle(canvas);
  pen.setTransform(scale, 0, 0, scale, 0, 0);
  pen.clearRect(0, 0, width, height);
  Object.assign(pen, { font: `13px ${fontFamily}`, textBaseline: "middle", lineJoin: "bevel" });
  const write = (text, x, y, textAlign = "left") => Object.assign(pen, { textAlign, fillStyle: ink }).fillText(text, x, y);
  const stroke = (points, strokeStyle, lineWidth, dash = []) => {
    Object.assign(pen, { strokeStyle, lineWidth }).beginPath();
    pen.setLineDash(dash);
    // A null lifts the pen.
    points.forEach((point, at) => point && (points[at - 1] ? pen.lineTo(...point) : pen.moveTo(...point)));
    pen.stroke();
  };
  return { pen, width, height, ink, write, stroke };
}

function controls(scene) {
  const speeds = scene.speeds.map(
    (speed) => `<option value="${speed}">${counted(speed)} ${scene.unit}${speed > 1 ? "s" : ""} a second</option>`,
  );
  return `<div class="pt-controls"><button class="pt-play"></button><button class="pt-step">Step</button>
    <select class="pt-speed" aria-label="Speed">${speeds.join("")}</select>
    <input type="range" max="${scene.length}" aria-label="Place in the recording">
    <span class="pt-time"></span>${scene.options ?? ""}</div>`;
}

function build(parent, scene, resume) {
  const root = Object.assign(document.createElement("figure"), { className: "pt-player" });
  root.innerHTML = controls(scene) + scene.html;
  parent.append(root);
  const [play, step, speed, place, clock] = root.querySelector(".pt-controls").children;
  let [time, goal, pace, onScreen, pending, before, clocked] = [scene.start, scene.start, 0, true, 0, 0, 0];
  let stepping = false;
  root.playing = !calm() && (scene.autoplay || resume);
  speed.value = scene.speed;
  // A change of setting replaces the player, and its options must outlast that.
  const ticked = (window.ptcoreTicked ??= {});
  for (const box of root.querySelectorAll("[type=checkbox]")) {
    box.checked = ticked[box.name];
    box.oninput = () => (ticked[box.name] = box.checked);
  }

  function frame(now) {
    pending = 0;
    // Nothing moves while nobody can see it, and no time is made up afterwards.
    const moving = onScreen && !document.hidden && (root.playing || time < goal);
    const seconds = moving && before ? Math.min(0.25, (now - before) / 1000) : 0;
    before = moving && now;
    time = root.playing ? Math.min(scene.length, time + seconds * speed.value) : Math.min(goal, time + seconds * pace);
    if (root.playing) goal = time;
    if (time === scene.length) root.playing = false;
    say(play, root.playing ? "Pause" : time === scene.length ? "Replay" : "Play");
    if (!(moving && root.playing) || now - clocked > CLOCK_MS) {
      say(clock, `${scene.unit} ${counted(Math.ceil(time))} of ${counted(scene.length)}`);
      [place.value, clocked] = [Math.ceil(time), now];
    }
    scene.draw(root, time, (stepping && scene.stepSpeed) || Number(speed.value));
    if (moving) redraw();
  }
  const redraw = () => (pending ||= root.isConnected && requestAnimationFrame(frame));

  function stopAt(target, gliding) {
    [root.playing, goal, pace] = [false, clamp(target, 0, scene.length), scene.stride / STEP_SECONDS];
    time = gliding && !calm() ? Math.max(time, goal - scene.stride) : goal;
    redraw();
  }
  play.onclick = () => {
    if (root.playing) return stopAt(Math.ceil(time));
    time = time === scene.length ? 0 : time;
    root.playing = root.played = true;
    stepping = false;
    redraw();
  };
  step.onclick = () => {
    stepping = true;
    stopAt((Math.floor(goal / scene.stride) + 1) * scene.stride, true);
  };
  speed.oninput = () => (stepping = false);
  place.oninput = () => stopAt(Number(place.value));
  root.onchange = redraw;

  const watchers = [
    new ResizeObserver(redraw),
    new IntersectionObserver((seen) => ((onScreen = seen.at(-1).isIntersecting), redraw())),
  ];
  for (const each of watchers) each.observe(root);
  // A change of theme, a return to the tab and leaving the page are not announced to a component.
  let look;
  const watch = setInterval(() => {
    if (look !== (look = getComputedStyle(root).color + document.hidden)) redraw();
    if (root.isConnected) return;
    clearInterval(watch);
    for (const each of watchers) each.disconnect();
  }, 300);
  return root;
}

// A rerun of the page with the same recording leaves the player as it is.
function mount({ data, parentElement }, makeScene) {
  const old = parentElement.querySelector(".pt-player");
  if (old?.source === data.scene) return;
  old?.remove();
  const root = build(parentElement, makeScene(JSON.parse(data.scene)), Boolean(old?.played));
  Object.assign(root, { source: data.scene, played: old?.played });
}
