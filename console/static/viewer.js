// Turns pages by key and by swipe, and makes the picture one to zoom into, with the found words
// marked. Each page stays a document of its own, which works without this script too.
const figure = document.querySelector("figure.preview");
const nav = [...document.querySelectorAll("nav.sequence")].pop();
const tool = (name) => figure.querySelector(`[data-tool=${name}]`);
const say = (text) => { figure.querySelector("[role=status]").textContent = text; };

// Turning

// What the last page was like, if the reader has turned to this one.
const before = recall();

function recall() {
  try {
    const state = JSON.parse(sessionStorage.turned);
    delete sessionStorage.turned;
    return state.to === location.href ? state : null;
  } catch {
    return null;
  }
}

function remember(link) {
  const { rel } = document.activeElement;
  try {
    sessionStorage.turned = JSON.stringify({ to: link.href, scrollY, rel, inViewer: figure?.contains(document.activeElement), filled: !!figure?.closest("dialog") });
  } catch {
    // Without storage, the next page opens as any other.
  }
}

const turn = (rel) => nav?.querySelector(`[rel=${rel}]`)?.click();
const turnTowards = (right) => turn(right === (nav?.dir !== "rtl") ? "next" : "prev");
const plain = (event) => !(event.defaultPrevented || event.altKey || event.ctrlKey || event.metaKey);

nav?.querySelectorAll("a").forEach((link) => link.addEventListener("click", () => remember(link)));

addEventListener("keydown", (event) => {
  // A page that is magnified is scrolled with these keys.
  const taken = event.shiftKey || visualViewport.scale > 1 || event.target.closest("input, select, textarea, audio, video");
  if (plain(event) && !taken && ["ArrowLeft", "ArrowRight"].includes(event.key)) turnTowards(event.key === "ArrowRight");
});

function turnBySwipe(element, ready) {
  let start;
  element.addEventListener("touchstart", ({ touches }) => {
    start = touches.length === 1 && ready() && visualViewport.scale === 1 ? touches[0] : null;
  }, { passive: true, capture: true });
  element.addEventListener("touchend", ({ changedTouches: [end] }) => {
    const across = start ? end.clientX - start.clientX : 0;
    if (Math.abs(across) > 60 && Math.abs(across) > 2 * Math.abs(end.clientY - start.clientY)) turnTowards(across < 0);
  }, { passive: true, capture: true });
}

// Zooming

async function get(address) {
  const response = await fetch(address);
  if (!response.ok) throw new Error(`${address} answers ${response.status}`);
  return response.json();
}

// The page may have been reached under another name than the site's own, and may load only from that.
const here = (address) => location.origin + new URL(address).pathname;

// It opens on the page's own picture. Tiles are fetched once the reader looks closer, since the first is costly.
async function zoom(picture) {
  const [canvas] = await Promise.all([get(figure.dataset.canvas), picture.decode()]);
  const service = here(canvas.items[0].items[0].body.service[0].id);

  // OpenSeadragon adds a style sheet, which the page's policy forbids, unless it finds this. Outside HTML's namespace it is none.
  const inert = document.createElementNS(null, "style");
  inert.setAttribute("data-openseadragon-mobile-css", "");
  document.head.append(inert);

  const stage = Object.assign(document.createElement("div"), { className: "stage" });
  stage.style.aspectRatio = canvas.width / canvas.height;
  // This shows until the viewer has drawn the same.
  const still = stage.appendChild(picture.cloneNode());
  figure.append(stage);
  figure.classList.add("viewer");
  const viewer = OpenSeadragon({
    element: stage, drawer: "canvas", showNavigationControl: false, keyboardNavEnabled: false, cooperativeGestures: true,
    minZoomImageRatio: 1, visibilityRatio: 1, constrainDuringPan: true, imageLoaderLimit: 4, timeout: 120_000,
    animationTime: matchMedia("(prefers-reduced-motion: reduce)").matches ? 0 : 0.4,
    gestureSettingsMouse: { clickToZoom: false, dblClickToZoom: true },
    tileSources: { type: "image", url: picture.src, buildPyramid: false },
  });
  viewer.addOnceHandler("tile-drawn", () => still.remove());
  await new Promise((resolve, reject) => {
    viewer.addOnceHandler("open", resolve);
    viewer.addOnceHandler("open-failed", reject);
  });
  Object.assign(viewer.canvas, { role: "application", ariaLabel: `${picture.alt}. Plus and minus zoom, and the arrow keys move.` });

  const { viewport } = viewer;
  const whole = () => viewport.getZoom() < 1.01 * viewport.getHomeZoom();
  const sharpen = once(() => addTiles(viewer, service));
  const follow = () => {
    // Two pixels of the screen to one of the image are the most that tells anything.
    viewport.maxZoomLevel = Math.max(2 * canvas.width / stage.clientWidth, 4 * viewport.getHomeZoom());
    // While all of the picture shows, the wheel and one finger move the page.
    const engaged = !whole() || !!figure.closest("dialog");
    viewer.setCooperativeGestures(!engaged);
    if (engaged) sharpen();
  };
  watchZoom(viewer, whole, follow);
  viewer.addHandler("canvas-cooperative-gesture", (event) => { event.preventDefaultAction = true; });
  follow();

  const fill = fillsWindow(viewer, follow);
  control(viewer, whole, fill);
  turnBySwipe(stage, whole);
  if (before?.filled) fill();
  if (before?.inViewer) viewer.canvas.focus({ preventScroll: true });
  // A page can do without its marks.
  if (figure.dataset.search) get(figure.dataset.search).then((found) => mark(viewer, canvas, found.items ?? []), console.warn);
}

// watchZoom reports each change. A picture that showed whole does so in a stage of another size too.
function watchZoom(viewer, whole, changed) {
  let wasWhole = true, resizing = false;
  viewer.addHandler("zoom", () => {
    if (resizing) return;
    wasWhole = whole();
    changed();
  });
  viewer.addHandler("resize", () => {
    resizing = true;
    // OpenSeadragon has yet to set a zoom of its own.
    queueMicrotask(() => {
      if (wasWhole) viewer.viewport.goHome(true);
      resizing = false;
      changed();
    });
  });
}

function once(work) {
  let done;
  return () => { if (!done) done = work() ?? true; };
}

async function addTiles(viewer, service) {
  const failed = () => say("The closer view cannot be loaded.");
  viewer.addHandler("tile-load-failed", failed);
  try {
    viewer.addTiledImage({ tileSource: { ...await get(`${service}/info.json`), id: service }, error: failed });
  } catch {
    failed();
  }
}

// fillsWindow returns the function that moves the viewer into a dialog as large as the window, or back.
function fillsWindow(viewer, changed) {
  const dialog = Object.assign(document.createElement("dialog"), { className: "window", ariaLabel: "Viewer" });
  const moved = [nav, figure].filter(Boolean).map((element) => [element, document.createElement("div")]);
  document.body.append(dialog);
  const settle = (label) => {
    tool("fill").textContent = label;
    viewer.canvas.focus({ preventScroll: true });
    changed();
  };
  const label = tool("fill").textContent;
  dialog.addEventListener("close", () => {
    moved.forEach(([element, place]) => place.replaceWith(element));
    settle(label);
  });
  return () => {
    if (dialog.open) return dialog.close();
    for (const [element, place] of moved) {
      place.style.height = `${element.offsetHeight}px`;
      element.replaceWith(place);
      dialog.append(element);
    }
    dialog.showModal();
    settle("Close");
  };
}

function control({ viewport, canvas }, whole, fill) {
  const by = (factor) => () => viewport.zoomBy(factor).applyConstraints();
  const pan = (x, y) => () => {
    const size = viewport.getContainerSize();
    viewport.panBy(viewport.deltaPointsFromPixels(new OpenSeadragon.Point(x * size.x / 5, y * size.y / 5))).applyConstraints();
  };
  const rotate = () => viewport.setRotation((viewport.getRotation() + 90) % 360, true).goHome();
  const tools = { in: by(2), out: by(1 / 2), whole: () => viewport.goHome(), rotate, fill };
  Object.entries(tools).forEach(([name, use]) => tool(name).addEventListener("click", use));

  const keys = {
    "+": tools.in, "=": tools.in, "-": tools.out, 0: tools.whole, r: rotate, f: fill, n: () => tool("match").click(),
    PageUp: nav && (() => turn("prev")), PageDown: nav && (() => turn("next")),
  };
  // While all of the picture shows, these turn or scroll the page.
  const arrows = { ArrowLeft: pan(-1, 0), ArrowRight: pan(1, 0), ArrowUp: pan(0, -1), ArrowDown: pan(0, 1) };
  figure.addEventListener("keydown", (event) => {
    const use = keys[event.key] ?? (whole() ? null : arrows[event.key]);
    if (!use || !plain(event)) return;
    event.preventDefault();
    use();
  }, { capture: true });
  canvas.style.cursor = "grab";
}

// Marking

function mark(viewer, canvas, annotations) {
  const boxes = annotations.flatMap(({ target }) => target).flatMap((target) => {
    const [id, region] = String(target).split("#xywh=");
    // OpenSeadragon measures in widths of the image.
    return id === canvas.id && region ? [new OpenSeadragon.Rect(...region.split(",").map((n) => n / canvas.width))] : [];
  });
  const marks = boxes.map((location) => {
    const element = Object.assign(document.createElement("div"), { className: "found" });
    viewer.addOverlay({ element, location });
    return element;
  });
  if (!marks.length) return;
  say(marks.length === 1 ? "1 match on this page" : `${marks.length} matches on this page`);
  let current = -1;
  tool("match").hidden = false;
  tool("match").addEventListener("click", () => {
    current = (current + 1) % marks.length;
    marks.forEach((element, i) => element.classList.toggle("current", i === current));
    const { x, y, width, height } = boxes[current], margin = Math.max(width, 5 * height);
    viewer.viewport.fitBoundsWithConstraints(new OpenSeadragon.Rect(x - margin, y - height, width + 2 * margin, 3 * height));
    say(`Match ${current + 1} of ${marks.length}`);
  });
}

// Starting

const picture = figure?.querySelector("img");
if (picture) turnBySwipe(picture, () => true);
if (before) {
  scrollTo(0, before.scrollY);
  nav?.querySelector(`[rel="${before.rel}"]`)?.focus({ preventScroll: true });
}
if (figure?.dataset.canvas && window.OpenSeadragon) {
  zoom(picture).then(() => before && scrollTo(0, before.scrollY), (error) => {
    console.warn(error);
    figure.querySelector(".stage")?.remove();
    figure.classList.remove("viewer");
  });
}
