// Replaces each run's printed plots by a timeline, when they first come into sight.
import { Timeline } from "./timeline.js";

for (const printed of document.querySelectorAll(".printed")) {
  const folded = printed.closest("details");
  const replace = () => {
    if (printed.isConnected && folded?.open !== false) {
      const timeline = new Timeline();
      printed.replaceWith(timeline.element);
      timeline.show(JSON.parse(printed.querySelector("script")?.textContent ?? ""));
      timeline.visitDifference();
    }
  };
  folded?.addEventListener("toggle", replace);
  replace();
}
