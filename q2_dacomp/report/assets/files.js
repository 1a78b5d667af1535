// The page's other files. They lie beside it, or packed inside it where it is a single file.
"use strict";

const packedFile = (name) => document.querySelector(`script[data-name="${name}"]`)?.textContent;

function unpack(base64) {
  const packed = atob(base64);
  const bytes = new Uint8Array(packed.length);
  for (let i = 0; i < packed.length; i++) bytes[i] = packed.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

async function runPacked(base64) {
  document.head.append(Object.assign(document.createElement("script"), { textContent: await unpack(base64).text() }));
}

const loading = new Map();

function loadScript(name) {
  const beside = (onload, onerror) =>
    document.head.append(Object.assign(document.createElement("script"), { src: name, onload, onerror }));
  if (!loading.has(name)) loading.set(name, packedFile(name) ? runPacked(packedFile(name)) : new Promise(beside));
  return loading.get(name);
}

const loadPlotly = () => runPacked(window.PLOTLY ?? packedFile("plotly.js"));

function saveBlob(blob, download) {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

// QIIME 2 View serves the files from a service worker. Chrome sends a download link past that, and
// saves the viewer's own page instead. A fetch does go through it.
async function saveFile(event) {
  const control = event.currentTarget;
  const name = control.dataset.file;
  const packed = packedFile(name);
  if (!packed && location.protocol === "file:") return; // No fetching here, and the link works.
  event.preventDefault();
  const response = packed ? unpack(packed) : await fetch(name).catch(() => null);
  if (control.nextElementSibling?.matches("[role=alert]")) control.nextElementSibling.remove();
  if (response?.ok) {
    saveBlob(new Blob([await response.arrayBuffer()], { type: "application/octet-stream" }), name.split("/").at(-1));
  } else {
    const alert = Object.assign(document.createElement("span"), { textContent: ` ${name} could not be read. Open the report again.` });
    alert.setAttribute("role", "alert");
    control.after(alert);
  }
}

for (const control of document.querySelectorAll("[data-file]")) control.onclick = saveFile;
