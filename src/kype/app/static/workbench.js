// Sends what the user does to the server, and lays the HTML that comes back over the page without losing their place.
(() => {
  const main = document.querySelector("main");
  const sections = [...main.children];
  const client = crypto.randomUUID();
  const awaited = new Map(); // For each page, the ticket of the last action sent.
  const specs = new WeakMap(); // What each figure was drawn from.
  const typing = new WeakSet(); // Entries that hold text that has not been sent.
  let outbox = Promise.resolve();
  let tickets = 0;
  let connected = false;
  let anchor = null;

  const sectionOf = (element) => element.closest("section[data-page]");
  const current = () => sections.find((section) => !section.hidden);

  function setState(section, state) {
    if (section.dataset.state === "ready") section.querySelector("progress").removeAttribute("value");
    section.dataset.state = state;
  }

  function refuse(section, text) {
    Object.assign(section.querySelector(".refusal"), { textContent: text, hidden: !text });
  }

  function send(section, key, value = "") {
    if (!connected) return;
    const ticket = `${client}:${++tickets}`;
    awaited.set(section, ticket);
    setState(section, "busy");
    refuse(section, "");
    // Shiny keeps only the last value set in one turn of the event loop, so each action gets a turn of its own.
    const action = { page: section.dataset.page, key, value, ticket };
    outbox = outbox.then(() => new Promise((next) => {
      Shiny.setInputValue("action", action, { priority: "event" });
      setTimeout(next);
    }));
  }

  function route() {
    const shown = sections.find((section) => `#/${section.dataset.page}` === location.hash) ?? sections[0];
    for (const section of sections) section.hidden = section !== shown;
    for (const link of document.querySelectorAll(".top a")) {
      link.ariaCurrent = link.hash === `#/${shown.dataset.page}` ? "page" : null;
    }
    document.title = `${shown.ariaLabel} \u2013 kype`;
    send(shown, "visit");
  }

  function remember(node) {
    const figures = node.matches?.("figure") ? [node] : (node.querySelectorAll?.("figure") ?? []);
    for (const figure of figures) if (!specs.has(figure)) specs.set(figure, figure.textContent);
    return node;
  }

  function morphFigure(old, fresh) {
    if (specs.get(old) === fresh.textContent) return;
    remember(fresh);
    // The old picture stands in until the new one is drawn, so that nothing flashes or jumps.
    const picture = old.querySelector("svg");
    if (picture) fresh.querySelector(".chart").append(picture.cloneNode(true));
    old.replaceWith(fresh);
  }

  function morph(old, fresh, settled) {
    if (old.nodeName !== fresh.nodeName || old.dataset?.view !== fresh.dataset?.view || old.id !== fresh.id) {
      return old.replaceWith(remember(fresh));
    }
    if (old.nodeType !== Node.ELEMENT_NODE) {
      if (old.data !== fresh.data) old.data = fresh.data;
      return;
    }
    if (old.matches("figure")) return morphFigure(old, fresh);
    const { value, checked } = fresh;
    for (const { name } of [...old.attributes]) {
      if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
    }
    for (const { name, value } of fresh.attributes) {
      if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    }
    morphChildren(old, fresh, settled);
    if (settled && old.matches("[data-key]:not(button)") && !typing.has(old)) {
      if (old.type === "checkbox") old.checked = checked;
      else if (old.value !== value) old.value = value;
    }
  }

  function morphChildren(old, fresh, settled) {
    const olds = [...old.childNodes];
    const news = [...fresh.childNodes];
    news.forEach((node, index) => (olds[index] ? morph(olds[index], node, settled) : old.append(remember(node))));
    for (const node of olds.slice(news.length)) node.remove();
  }

  function receive({ page, ticket, state, html, progress, go }) {
    const section = document.getElementById(`page-${page}`);
    if (go) return void (ticket.startsWith(client) && (location.hash = `#/${go}`));
    if (progress !== undefined) return void (section.querySelector("progress").value = progress);
    if (awaited.get(section) === ticket) awaited.delete(section);
    if (html !== undefined) {
      const focused = document.activeElement;
      const fresh = Object.assign(document.createElement("template"), { innerHTML: html });
      morphChildren(section.querySelector(".drawn"), fresh.content, !awaited.has(section));
      if (!focused.isConnected && focused.id) keepPlace(focused, document.getElementById(focused.id));
      for (const search of section.querySelectorAll(".search input")) {
        if (search.value) search.dispatchEvent(new Event("input", { bubbles: true }));
      }
      if (anchor && !awaited.has(section)) {
        document.getElementById(anchor)?.scrollIntoView();
        anchor = null;
      }
      kypeDraw();
    }
    setState(section, awaited.has(section) ? "busy" : state);
  }

  function keepPlace(old, fresh) {
    if (!fresh) return;
    fresh.focus();
    if (typing.has(old)) {
      fresh.value = old.value;
      typing.add(fresh);
    }
  }

  async function upload(section, key, files) {
    if (!files.length) return;
    if (files.reduce((sum, file) => sum + file.size, 0) > Number(main.dataset.mostBytes)) {
      return refuse(section, main.dataset.tooLarge);
    }
    const batch = crypto.randomUUID();
    awaited.set(section, batch);
    setState(section, "busy");
    try {
      for (const file of files) {
        const query = new URLSearchParams({ batch, name: file.name });
        const reply = await fetch(`upload?${query}`, { method: "PUT", body: file });
        if (!reply.ok) throw new RangeError(await reply.text());
      }
      send(section, key, batch);
    } catch (error) {
      send(section, "visit");
      refuse(section, error instanceof RangeError ? error.message : "That could not be read. Put a folder in a zip file first.");
    }
  }

  // Fetched here, not left to the browser, so that a long wait or a refusal can be shown.
  async function save(link) {
    const section = sectionOf(link);
    const notice = document.getElementById("saving");
    notice.hidden = false;
    try {
      const reply = await fetch(link.href);
      if (!reply.ok) return refuse(section, await reply.text());
      const download = decodeURIComponent(reply.headers.get("Content-Disposition").split("''")[1]);
      const href = URL.createObjectURL(await reply.blob());
      Object.assign(document.createElement("a"), { href, download }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    } finally {
      notice.hidden = true;
    }
  }

  function closeMenus(except) {
    for (const menu of main.querySelectorAll(".menu[open]")) if (menu !== except) menu.open = false;
  }

  function commit(control) {
    typing.delete(control);
    const value = control.type === "checkbox" ? (control.checked ? "yes" : "") : control.value;
    send(sectionOf(control), control.dataset.key, value);
  }

  // As in a spreadsheet, the arrow keys move up and down a column.
  function moveInColumn(entry, down) {
    const column = entry.closest("td").cellIndex;
    for (let row = entry.closest("tr"); (row = down ? row.nextElementSibling : row.previousElementSibling); ) {
      const next = row.cells[column]?.querySelector("input");
      if (next) return next.select();
    }
  }

  main.addEventListener("input", ({ target }) => {
    if (target.matches("[data-key][type=text], textarea")) typing.add(target);
  });

  main.addEventListener("focusout", ({ target }) => {
    if (typing.has(target) && target.isConnected && document.hasFocus()) commit(target);
  });

  main.addEventListener("change", ({ target }) => {
    if (target.dataset.upload) {
      upload(sectionOf(target), target.dataset.upload, [...target.files]);
      target.value = "";
      closeMenus();
    } else if (target.matches("select[data-key], [data-key][type=checkbox]")) commit(target);
  });

  document.addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (key === "Escape") {
      target.closest(".menu")?.querySelector("summary").focus();
      closeMenus();
    } else if (key === "Enter" && typing.has(target) && (target.type === "text" || event.ctrlKey)) commit(target);
    else if ((key === "ArrowDown" || key === "ArrowUp") && target.matches(".cells input")) {
      event.preventDefault();
      moveInColumn(target, key === "ArrowDown");
    }
  });

  document.addEventListener("click", (event) => {
    const { target } = event;
    const button = target.closest("button[data-key]");
    const link = target.closest(".panel a[href^='#']");
    const pickable = target.closest("[data-pick]");
    closeMenus(button || target.closest("a") ? null : target.closest(".menu"));
    if (button) send(sectionOf(button), button.dataset.key, button.value);
    else if (target.matches("a[download]")) {
      event.preventDefault();
      save(target);
    } else if (link) {
      event.preventDefault();
      anchor = link.getAttribute("href").slice(1);
      send(sectionOf(link), "link", anchor.replace(/\.([0-9a-f]+)\./g, (_, code) => String.fromCodePoint(parseInt(code, 16))));
    } else if (pickable) {
      // Vega hangs each mark's row of data on its SVG element.
      const picked = target.__data__?.datum?.[pickable.dataset.field];
      if (picked !== undefined) send(sectionOf(pickable), pickable.dataset.pick, String(picked));
    }
  });

  document.addEventListener("dragover", (event) => {
    if (event.dataTransfer.types.includes("Files")) event.preventDefault();
  });

  document.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    upload(current(), event.target.closest(".files") ? "add-files" : "open-files", [...event.dataTransfer.files]);
  });

  document.documentElement.lang = "en";
  window.addEventListener("hashchange", route);
  Shiny.addCustomMessageHandler("kype-page", receive);
  jQuery(document).on("shiny:sessioninitialized", () => {
    connected = true;
    route();
  });
  jQuery(document).on("shiny:disconnected", () => {
    connected = false;
    document.getElementById("gone").hidden = false;
    main.inert = true;
  });
  route();
})();
