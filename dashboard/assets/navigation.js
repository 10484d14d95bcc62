// Links and forms change the address without a reload, and the server draws whatever the address asks for.
(() => {
  // Each answer replaces the page, so a control is found again by its kind and its place among those.
  const KINDS = ["input", "summary", ".tick", ".pager > *", "th a", ".segments a", ".tabs a", ".chips a", "button", "a"];
  // A change in any of these is another page. Any other change keeps the reader's place.
  const PAGE_PARAMETERS = ["id", "code"];
  // Behind a proxy, links come with this before their path. Forms, charts and updates give theirs without.
  const PREFIX = document.documentElement.dataset.prefix;
  let shownPage = null;
  let used = null;

  const pageOf = () => {
    const query = new URLSearchParams(location.search);
    return JSON.stringify([location.pathname, ...PAGE_PARAMETERS.map((name) => query.get(name))]);
  };
  const closeMenus = (kept) =>
    document.querySelectorAll("details.menu[open]").forEach((menu) => menu === kept || (menu.open = false));
  const rememberFocus = (control) => {
    const anchor = control.closest("details.menu")?.querySelector("summary") ?? control;
    const kind = `#screen ${KINDS.find((selector) => anchor.matches(selector))}`;
    used = { kind, place: [...document.querySelectorAll(kind)].indexOf(anchor) };
  };
  const restoreFocus = (control) => {
    control?.closest(".pager")?.parentElement.scrollIntoView();
    // An alert that was just opened, or worked on, is where the reader goes on.
    const alert = control?.closest(".alerts, .work") || !control ? document.querySelector(".work textarea") : null;
    (alert ?? control)?.focus({ preventScroll: !alert });
  };
  const go = (href) => {
    history.pushState(null, "", href);
    dispatchEvent(new PopStateEvent("popstate"));
    dash_clientside.set_props("notice", { children: null });
  };

  const requestWork = (button) => {
    const typed = (name) => button.closest(".work")?.querySelector(`[name=${name}]`)?.value ?? "";
    const ticked = [...(button.closest(".ticking")?.querySelectorAll('td [data-tick][aria-checked="true"]') ?? [])];
    const { action, alerts = ticked.map((box) => box.dataset.tick).join(), value } = button.dataset;
    const data = { action, alerts, value: value ?? typed("assignee"), comment: typed("comment"), at: Date.now() };
    dash_clientside.set_props("alert-request", { data });
  };

  const tick = (box) => {
    const state = String(box.ariaChecked !== "true");
    const boxes = box.dataset.tick === "all" ? box.closest(".ticking").querySelectorAll("[data-tick]") : [box];
    boxes.forEach((each) => each.setAttribute("aria-checked", state));
  };

  document.addEventListener("click", (event) => {
    if (event.target.dataset.tick) return tick(event.target);
    const control = event.target.closest("a[href], button[data-action], button[data-request]");
    closeMenus(control ? null : event.target.closest("details.menu"));
    if (!control || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    rememberFocus(control);
    if (control.dataset.action) return requestWork(control);
    if (control.dataset.request) return dash_clientside.set_props("update-request", { data: Date.now() });
    const href = control.getAttribute("href");
    if (href.startsWith(`${PREFIX}/download/`)) return;
    event.preventDefault();
    href.startsWith("#") ? document.querySelector(href).focus() : go(href);
  });

  // Dash cancels a form's own submission, so this listens ahead of it.
  document.addEventListener("submit", (event) => {
    const form = event.target;
    event.stopPropagation();
    if (form.dataset.company) {
      event.preventDefault();
      const fields = Object.fromEntries(new FormData(form, event.submitter));
      return dash_clientside.set_props("company-request", { data: { ...form.dataset, ...fields, at: Date.now() } });
    }
    if (!form.dataset.href) return;
    event.preventDefault();
    const target = new URL(form.dataset.href, location.origin);
    for (const [name, value] of new FormData(form)) {
      value.trim() ? target.searchParams.set(name, value.trim()) : target.searchParams.delete(name);
    }
    rememberFocus(document.activeElement);
    go(PREFIX + target.pathname + target.search);
  }, true);

  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") {
      document.querySelector("details.menu[open] summary")?.focus();
      closeMenus();
    } else if (event.key === "/" && !event.target.closest("input, textarea")) {
      event.preventDefault();
      (document.querySelector("main .search input") ?? document.querySelector(".search input"))?.focus();
    }
  });
  document.addEventListener("focusin", (event) => closeMenus(event.target.closest("details.menu")));

  const refuseLargeFiles = (event) => {
    const zone = event.target.closest("[data-limit]");
    const files = [...(event.dataTransfer?.files ?? event.target.files ?? [])];
    if (!zone || files.reduce((sum, file) => sum + file.size, 0) <= Number(zone.dataset.limit)) return;
    event.preventDefault();
    event.stopPropagation();
    const props = { children: zone.dataset.tooLarge, className: "note problem" };
    dash_clientside.set_props("reading", { children: { namespace: "dash_html_components", type: "P", props } });
    dash_clientside.set_props("load", { hidden: true });
  };
  for (const name of ["change", "drop"]) document.addEventListener(name, refuseLargeFiles, true);

  // Dash's upload box takes no label for its hidden field.
  new MutationObserver(() => {
    const field = document.querySelector(".drop input:not([aria-label]), #files input:not([aria-label])");
    field?.setAttribute("aria-label", field.closest("[data-limit]").querySelector("button").textContent);
  }).observe(document.body, { childList: true, subtree: true });

  // Dash tells only the console that a request failed.
  const send = window.fetch;
  window.fetch = async (...request) => {
    const offline = document.getElementById("offline");
    try {
      const response = await send(...request);
      if (response.status === 401) location.reload();
      offline.hidden = response.status < 500;
      return response;
    } catch (error) {
      offline.hidden = false;
      throw error;
    }
  };

  window.dash_clientside = Object.assign(window.dash_clientside ?? {}, {
    ews: {
      settle(drawn) {
        if (!drawn) return;
        // The boxes stay in place when their rows change, and would then mean other alerts.
        document.querySelectorAll("[data-tick]").forEach((box) => box.setAttribute("aria-checked", "false"));
        document.title = drawn.title;
        document.documentElement.lang = drawn.lang;
        const [before, last] = [shownPage, used];
        [shownPage, used] = [pageOf(), null];
        requestAnimationFrame(() => {
          if (before !== null && before !== shownPage) {
            scrollTo(0, 0);
            document.querySelector("h1")?.focus({ preventScroll: true });
          } else if (last) {
            restoreFocus(document.querySelectorAll(last.kind)[last.place]);
          }
        });
      },
      land(result) {
        if (!result) return;
        // Whoever has gone on to another page stays there, and sees it anew.
        if (location.pathname === `${PREFIX}/data`) go(PREFIX + result.href);
        else dash_clientside.set_props("alert-done", { data: `update ${result.job}` });
      },
      followPoint() {
        const href = dash_clientside.callback_context.triggered[0]?.value?.points[0].customdata;
        if (typeof href === "string" && href.startsWith("/")) go(PREFIX + href);
      },
    },
  });
})();
