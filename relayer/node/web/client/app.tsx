import { render, type VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { DutiesView } from "./duties.js";
import { NetworkView } from "./network.js";
import { searchLink } from "./parts.js";
import { ValidatorView } from "./validator.js";
import { WalletView } from "./wallet.js";
import type { WalletConnection } from "./wallets.js";

const TABS = { network: "Network", duties: "Duties", wallet: "Wallet" };

/** The address is `#/<view>/<argument>`. */
function readRoute(): { view: string; argument: string } {
  const [, view = "network", argument = ""] = location.hash.split("/");
  try {
    return { view, argument: decodeURIComponent(argument) };
  } catch {
    return { view, argument };
  }
}

function App(): VNode {
  const [{ view, argument }, setRoute] = useState(readRoute);
  const [connection, setConnection] = useState<WalletConnection>();
  const [main, search] = [useRef<HTMLElement>(null), useRef<HTMLInputElement>(null)];
  useEffect(() => {
    addEventListener("hashchange", () => {
      setRoute(readRoute());
      main.current?.focus({ preventScroll: true });
    });
  }, []);
  const views = new Map([
    ["duties", <DutiesView />],
    ["validator", <ValidatorView argument={argument} />],
    ["wallet", <WalletView argument={argument} connection={connection} onConnection={setConnection} />],
  ]);
  return (
    <>
      <header>
        <h1>Braid</h1>
        <nav>
          {Object.entries(TABS).map(([name, title]) => (
            <a href={`#/${name}`} aria-current={name === view ? "page" : undefined}>
              {title}
            </a>
          ))}
        </nav>
        <form
          role="search"
          onSubmit={(event) => {
            event.preventDefault();
            location.hash = searchLink(search.current?.value.trim() ?? "");
          }}
        >
          <input
            ref={search}
            type="search"
            aria-label="Search"
            placeholder="Address, key, index or id"
            maxLength={200}
          />
          <button>Search</button>
        </form>
      </header>
      <main ref={main} tabIndex={-1}>
        {views.get(view) ?? <NetworkView argument={argument} />}
      </main>
    </>
  );
}

render(<App />, document.body);
