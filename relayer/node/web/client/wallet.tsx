import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Holdings, PoolView } from "../types.js";
import { ActionForm, Field } from "./action-form.js";
import { messageOf, useLive } from "./api.js";
import { amount, Await, Card, Hex, Table } from "./parts.js";
import { connect, useWallets, type WalletConnection } from "./wallets.js";

interface Props {
  /** A cluster to fund, as `owner:ids`. */
  argument: string;
  connection: WalletConnection | undefined;
  onConnection: (connection: WalletConnection | undefined) => void;
}

function Chooser({ onConnection }: Pick<Props, "onConnection">): VNode {
  const [wallets, [error, setError]] = [useWallets(), useState<string>()];
  return (
    <Card title="Connect a wallet">
      {wallets.length === 0 && (
        <p class="faint">No browser wallet was found. The braid commands do all that this page does.</p>
      )}
      {wallets.map((wallet) => (
        <button onClick={() => void connect(wallet, onConnection).catch((it: unknown) => setError(messageOf(it)))}>
          {wallet.info.name}
        </button>
      ))}
      {error !== undefined && (
        <p role="alert" class="bad">
          Not connected: {error}
        </p>
      )}
    </Card>
  );
}

function Account({ connection, cluster }: { connection: WalletConnection; cluster: string }): VNode {
  const [owner = "", operators] = cluster.split(":");
  const holdings = useLive<Holdings>(`accounts/${connection.account}`, 3000);
  return (
    <div class="columns">
      <Card title="Your account">
        <Await value={holdings}>
          {({ tokens, staked }) => (
            <p>
              <Hex value={connection.account} /> holds {amount(tokens)} tokens{staked && ` and ${amount(staked)} brETH`}
              .
            </p>
          )}
        </Await>
        <ActionForm connection={connection} action="claim-rewards" button="Claim rewards" />
      </Card>
      <Card title="Fund a cluster">
        <ActionForm key={cluster} connection={connection} action="fund" button="Deposit">
          <Field label="Owner" name="owner" defaultValue={owner || connection.account} />
          <Field label="Operators, such as 1,2,3,4" name="operators" defaultValue={operators} />
          <Field label="Tokens" name="amount" inputMode="decimal" />
        </ActionForm>
      </Card>
      <Card title="Register validators">
        <p class="faint">Stop them everywhere else first, or they will be slashed.</p>
        <ActionForm connection={connection} action="register" button="Register">
          <label>
            Keyshares file
            <input required name="file" type="file" />
          </label>
          <Field label="Days to pay for" name="days" defaultValue="365" inputMode="decimal" />
        </ActionForm>
      </Card>
      {holdings.data?.staked !== undefined && (
        <>
          <Card title="Stake in the pool">
            <ActionForm connection={connection} action="stake" button="Stake">
              <Field label="ETH" name="amount" inputMode="decimal" />
            </ActionForm>
          </Card>
          <Card title="Withdraw from the pool">
            <ActionForm connection={connection} action="withdraw" button="Request">
              <Field label="brETH" name="amount" inputMode="decimal" />
            </ActionForm>
          </Card>
          <Card title="Your requests">
            {holdings.data.requests.length === 0 && <p class="faint">You have none.</p>}
            {holdings.data.requests.map(({ id, amount: eth, finalised }) =>
              finalised ? (
                <ActionForm
                  key={id}
                  connection={connection}
                  action="claim-withdrawal"
                  button={`Claim ${amount(eth)} ETH`}
                >
                  <input type="hidden" name="request" value={id} />
                </ActionForm>
              ) : (
                <p key={id}>
                  Request {id} waits for up to {amount(eth)} ETH.
                </p>
              ),
            )}
          </Card>
        </>
      )}
    </div>
  );
}

function Pool({ supply, rate, queued, paused, operators }: PoolView): VNode {
  return (
    <>
      <p>
        {paused && <strong class="bad">Paused. </strong>}It holds {amount(supply)} ETH, and one wbrETH is worth{" "}
        {amount(rate, 6)} ETH. The queue waits for {amount(queued)} ETH.
      </p>
      <Table
        name="Pool operators"
        rows={operators}
        empty="It has no operators yet."
        columns={{
          Operator: ({ name }) => <bdi class="prose">{name}</bdi>,
          Status: ({ status }) => status,
          Validators: ({ validators }) => validators,
        }}
      />
    </>
  );
}

export function WalletView({ argument, connection, onConnection }: Props): VNode {
  return (
    <>
      {connection ? (
        <Account key={connection.account} connection={connection} cluster={argument} />
      ) : (
        <Chooser onConnection={onConnection} />
      )}
      <Card title="The pool">
        <Await value={useLive<PoolView | null>("pool", 5000)}>
          {(pool) => (pool ? <Pool {...pool} /> : <p class="faint">This network has none.</p>)}
        </Await>
      </Card>
    </>
  );
}
