//! Who may talk to the workbench, and which files it can be led to.

use super::*;

/// One of each kind of request: the page, a script, the scene, and changes.
const REQUESTS: [(&str, &str); 8] = [
    ("GET", ""),
    ("GET", "main.js"),
    ("GET", "news/0"),
    ("GET", "mesh"),
    ("GET", "files"),
    ("GET", "report/report.html"),
    ("POST", "command"),
    ("POST", "upload/new.obj"),
];

/// Makes each of those requests, and checks that all are refused and that none has changed anything.
#[track_caller]
fn assert_all_refused(workbench: &Workbench, folder: &Path, prefix: &str, headers: &str) {
    let before = files_under(folder);
    let revision = workbench.tab().topics["desk"]["revision"].take();
    let body = json!({"revision": revision, "seen": 0, "command": edit("name", Some("'Taken'"))}).to_string();
    for (method, route) in REQUESTS {
        let reply = exchange(workbench.port, &format!("{method} {prefix}{route}"), headers, &body).unwrap();
        assert_eq!(reply.status, 403, "{method} {prefix}{route} with {headers:?}");
        assert!(!reply.head.contains(&workbench.secret) && !reply.body.contains(&workbench.secret));
    }
    assert_eq!(workbench.tab().keys()["name"], "Room");
    assert_eq!(files_under(folder), before);
}

#[cfg(target_os = "linux")]
#[test]
fn it_listens_on_loopback_only() {
    const LISTENING: &str = "0A";
    let (_outer, folder) = project_with_scene();
    let workbench = Workbench::start(&folder, &[]);
    let tables = read("/proc/net/tcp") + &std::fs::read_to_string("/proc/net/tcp6").unwrap_or_default();
    let mut addresses = Vec::new();
    for line in tables.lines() {
        let columns: Vec<&str> = line.split_whitespace().collect();
        if columns[3] == LISTENING {
            addresses.extend(columns[1].strip_suffix(&format!(":{:04X}", workbench.port)));
        }
    }
    addresses.dedup();
    assert_eq!(addresses, [format!("{:08X}", u32::from_ne_bytes([127, 0, 0, 1]))]);
}

#[test]
fn every_request_needs_the_secret() {
    let (_outer, folder) = project_with_scene();
    let workbench = Workbench::start(&folder, &["room.toml"]);
    let Workbench { secret, port, .. } = &workbench;
    let other = Workbench::start(&folder, &[]);
    assert_eq!(secret.len(), 32);
    assert_ne!(*secret, other.secret);

    let host = format!("Host: 127.0.0.1:{port}\r\n");
    for wrong in ["", &other.secret, &secret[..31], &format!("{secret}0"), &format!("x/../{secret}")] {
        assert_all_refused(&workbench, &folder, &format!("/{wrong}/"), &host);
    }
    assert_all_refused(&workbench, &folder, "/", &host);
    assert_eq!(exchange(*port, &format!("GET /{secret}/"), &host, "").unwrap().status, 200);
}

#[test]
fn another_host_or_origin_is_refused_even_with_the_secret() {
    let (_outer, folder) = project_with_scene();
    let workbench = Workbench::start(&folder, &["room.toml"]);
    let port = workbench.port;
    let prefix = format!("/{}/", workbench.secret);
    let own_host = format!("Host: 127.0.0.1:{port}\r\n");
    for headers in [
        String::new(),
        format!("Host: other.example:{port}\r\n"),
        format!("Host: localhost.other.example:{port}\r\n"),
        "Host: 127.0.0.1\r\n".to_owned(),
        format!("{own_host}Host: other.example\r\n"),
        format!("{own_host}Origin: http://other.example\r\n"),
        format!("{own_host}Origin: null\r\n"),
        format!("{own_host}Origin: http://127.0.0.1:{}\r\n", port - 1),
        format!("{own_host}Origin: https://127.0.0.1:{port}\r\n"),
    ] {
        assert_all_refused(&workbench, &folder, &prefix, &headers);
    }
    let by_name = format!("Host: localhost:{port}\r\nOrigin: http://localhost:{port}\r\n");
    let page = exchange(port, &format!("GET {prefix}"), &by_name, "").unwrap();
    assert_eq!(page.status, 200);
    assert!(page.head.contains("script-src 'self';") && page.head.contains("frame-ancestors 'none'"));
    assert!(!page.head.to_lowercase().contains("access-control-allow"));
}

#[test]
fn no_path_leads_out_of_the_project() {
    let (outer, folder) = project_with_scene();
    let outside = |name: &str| outer.path().join(name);
    std::fs::write(outside("private.toml"), SCENE).unwrap();
    std::fs::write(outside("private.csv"), "name,x,y,z\nConfidential,2,3,1.2\n").unwrap();
    std::fs::write(outside("private.geo"), "Confidential\n").unwrap();
    #[cfg(unix)]
    for (link, target) in [("link.toml", "private.toml"), ("link.csv", "private.csv"), ("room-report", "")] {
        std::os::unix::fs::symlink(outside(target), folder.join(link)).unwrap();
    }
    let workbench = Workbench::start(&folder, &["room.toml"]);
    let mut tab = workbench.tab();
    assert_eq!(tab.request("POST", "upload/includes.geo", "INCLUDE ../private.geo\n").status, 200);
    assert_eq!(
        tab.request("GET", "files", "").body,
        r#"{"scenes":["room.toml"],"models":["includes.geo"],"unsaved":[]}"#
    );

    for route in ["../private.toml", "view/..%2F..%2Fprivate.toml", "room.toml", "report/..%2Fprivate.toml"] {
        assert_eq!(tab.request("GET", route, "").status, 404, "{route}");
    }
    let full_path = outside("new.obj").display().to_string();
    for name in ["..%2Fnew.obj", "..%5Cnew.obj", &full_path, ".hidden.obj", "nul.obj", "room.toml", "script.sh"] {
        assert_eq!(tab.request("POST", &format!("upload/{name}"), "v 0 0 0").status, 400, "{name}");
    }

    let mut commands = vec![
        json!({"keep": {"design": "/../../kept"}}),
        json!({"restore": {"design": "/../../private"}}),
        json!({"start": {"kind": "comparison", "design": "/../../private"}}),
        json!({"create": {"name": "new", "changes": [{"key": ["geometry", "file"], "value": "'../private.geo'"}]}}),
        edit("geometry.file", Some("'includes.geo'")),
    ];
    for file in ["../private.toml", outside("private.toml").to_str().unwrap(), "link.toml", "includes.geo"] {
        commands.push(json!({"open": {"file": file}}));
    }
    for file in ["../private.csv", "..\\private.csv", outside("private.csv").to_str().unwrap(), "link.csv"] {
        for key in ["receivers", "libraries", "checked_limits", "sources.0.directivity"] {
            commands.push(edit(key, Some(&format!("'{file}'"))));
        }
    }
    #[cfg(unix)]
    commands.push(json!({"start": {"kind": "report"}}));
    for command in commands {
        let reply = tab.send(command.clone());
        assert_eq!(reply.status, 400, "{command}");
        let is_guards = reply.body.contains("not in the project's folder") || reply.body.contains("cannot be the name");
        assert!(is_guards && !reply.body.contains("Confidential"), "{command}: {}", reply.body);
    }
    assert_eq!(std::fs::read_dir(outer.path()).unwrap().count(), 4);
    assert_eq!(read(folder.join("room.toml")), SCENE);
}

#[test]
fn a_scene_keeps_the_files_that_it_names_wherever_they_are() {
    let (outer, folder) = project_with_scene();
    std::fs::write(outer.path().join("office.csv"), "name,125,250,500,1000,2000,4000\nfelt,.1,.2,.3,.4,.5,.6\n")
        .unwrap();
    std::fs::write(folder.join("room.toml"), format!("libraries = ['../office.csv']\n{SCENE}")).unwrap();
    let workbench = Workbench::start(&folder, &["room.toml"]);
    let mut tab = workbench.tab();
    assert!(tab.request("GET", "catalogue", "").body.starts_with(r#"{"materials":[{"name":"felt""#));
    tab.order(edit("surfaces.floor", Some("'felt'")));
}

#[test]
fn malformed_requests_are_refused_and_do_no_harm() {
    let (_outer, folder) = project_with_scene();
    let workbench = Workbench::start(&folder, &["room.toml"]);
    let mut tab = workbench.tab();
    assert_eq!(exchange(workbench.port, "\0\0", "", "").unwrap().status, 400);
    for body in ["", "{", r#"{"revision":2,"seen":0,"command":"format the disk"}"#, &"[".repeat(5000)] {
        assert_eq!(tab.request("POST", "command", body).status, 400);
    }
    for route in ["news/x", "response/99", "wave-front/99"] {
        assert_eq!(tab.request("GET", route, "").status, 400, "{route}");
    }
    assert_eq!(tab.request("DELETE", "command", "").status, 405);
    assert_eq!(tab.send(json!({"edit": {"label": "", "changes": [{"key": [], "value": "1"}]}})).status, 400);
    tab.order(edit("name", Some("'Still here'")));
}

/// The page builds its elements itself, and has no way to turn text into markup. The job in the browser tries a name too.
#[test]
fn the_page_never_reads_text_as_markup_and_all_of_it_is_built_in() {
    let (_outer, folder) = project_with_scene();
    let workbench = Workbench::start(&folder, &[]);
    let tab = workbench.tab();
    for (path, bytes) in files_under(&project("web")) {
        let route = path.strip_prefix(project("web")).unwrap().to_string_lossy().replace('\\', "/");
        for sink in ["innerHTML", "outerHTML", "insertAdjacentHTML", "document.write", "DOMParser", "eval("] {
            assert!(!text(&bytes).contains(sink), "{route} uses {sink}");
        }
        assert!(route.ends_with(".d.ts") || tab.request("GET", &route, "").body == text(&bytes), "{route}");
    }
}
