import { render, type VNode } from 'preact';
import { useErrorBoundary } from 'preact/hooks';
import { messageOf } from '../../../domain/errors.js';
import { followLinks, useAddress } from './lib/address.js';
import { Header } from './parts/Header.js';
import { Empty, Failure } from './parts/states.js';
import './styles/theme.css';
import './styles/base.css';
import './styles/layout.css';
import './styles/lists.css';
import './styles/agent.css';
import './styles/answers.css';
import './styles/charts.css';
import './styles/messages.css';
import './styles/rounds.css';
import './styles/overview.css';
import './styles/study.css';
import { Home } from './views/Home.js';
import { RunPage } from './views/RunPage.js';
import { StudyPage } from './views/study/StudyPage.js';

function App(): VNode {
  const address = useAddress();
  const [error, retry] = useErrorBoundary() as [unknown, () => void];
  const [section, id] = address.parts;
  if (!error && section === undefined) return <Home />;
  if (!error && section === 'runs' && id !== undefined)
    return <RunPage key={id} id={decodeURIComponent(id)} address={address} />;
  if (!error && section === 'studies' && id !== undefined)
    return <StudyPage key={id} name={decodeURIComponent(id)} address={address} />;
  return (
    <>
      <Header />
      <main class="page">
        {error ? (
          <Failure message={`This view could not be drawn: ${messageOf(error)}`} retry={retry} />
        ) : (
          <Empty title="There is no such page">
            <a href="/">See all runs</a>
          </Empty>
        )}
      </main>
    </>
  );
}

followLinks();
render(<App />, document.getElementById('app')!);
